"""Format 1. Its bytes never change."""
