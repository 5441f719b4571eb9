"""Train the restoration networks."""
