"""From paths to labelled epochs."""
