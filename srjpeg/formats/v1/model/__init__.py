"""Learned prediction: model files, and the one exact engine that runs them."""
