"""An archive shown as its JPEGs, read-only. Only `filesystem` needs FUSE."""
