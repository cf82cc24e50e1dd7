"""Splits, leakage checks, metrics, statistics and results."""
