"""The `eegloom` command. NumPy and scikit-learn are imported only inside commands."""
