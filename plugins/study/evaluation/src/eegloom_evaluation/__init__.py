"""Study designs, leakage checks, scores and statistics. Start reading at `compare.py`."""
