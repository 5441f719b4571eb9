"""Fit what the tuned quantiser has learned: `python -m scripts.training.tuning --help`."""
