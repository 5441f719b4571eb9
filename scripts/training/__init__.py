"""Trains the shipped models: `python -m scripts.training --help`."""
