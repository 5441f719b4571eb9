"""Trains the models of format 2's engine. See docs/training.md."""
