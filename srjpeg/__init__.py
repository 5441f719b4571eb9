"""A JPEG codec that retrieves signs instead of storing them."""
