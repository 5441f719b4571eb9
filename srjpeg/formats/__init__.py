"""A folder for each version of the file format, and what they share."""
