"""The scikit-learn estimator, precomputing, and model files."""
