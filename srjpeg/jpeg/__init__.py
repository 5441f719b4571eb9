"""JPEG bytes <-> coefficients, plus a recipe that rebuilds the very same bytes from them."""
