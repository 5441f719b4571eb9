"""The ways of storing AC signs."""
