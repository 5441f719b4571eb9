"""Coverage-guided fuzzing under AddressSanitizer and UBSan: `python -m scripts.fuzz --help`."""
