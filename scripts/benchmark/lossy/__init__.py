"""Lossy coding against other codecs: `python -m scripts.benchmark.lossy --help`."""
