"""`srjpeg analyze`."""
