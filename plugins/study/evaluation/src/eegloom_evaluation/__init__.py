"""Designs, leakage checks, scores and statistics. `compare.py` is the place to start reading."""
