"""Planning a batch, running it, and reporting on it."""
