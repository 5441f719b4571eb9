"""Metadata, carried as bytes between the places that file formats have for it."""
