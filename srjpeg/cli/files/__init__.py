"""Reading, writing and deleting files safely."""
