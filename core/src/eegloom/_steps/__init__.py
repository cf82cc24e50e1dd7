"""What a step is, and how steps are parsed, joined and run."""
