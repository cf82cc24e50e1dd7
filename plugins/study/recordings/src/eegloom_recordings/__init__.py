"""From paths to prepared, labelled epochs. `source.py` is the place to start reading."""
