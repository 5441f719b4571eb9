"""Format 2: each sign is retrieved right after its magnitude, in sections that stand alone."""
