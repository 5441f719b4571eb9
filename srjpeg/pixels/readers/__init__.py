"""One module for each file format that Pillow alone would misread."""
