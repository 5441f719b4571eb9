"""Making sure that a file survives a power cut, before its only other copy is deleted."""

import os
import sys
from contextlib import suppress


def sync_with_folders(path: str) -> None:
    if sys.platform == "win32":
        # Windows syncs only what is open for writing, and has no way to sync a folder.
        _sync(path, os.O_RDWR)
    else:
        _sync(path, os.O_RDONLY)
        folder = os.path.realpath(os.path.dirname(path))
        _sync(folder, os.O_RDONLY)
        # The folder may itself be new, and made by another worker. One closed to us is not.
        while not os.path.ismount(folder):
            folder = os.path.dirname(folder)
            with suppress(PermissionError):
                _sync(folder, os.O_RDONLY)


def _sync(path: str, flags: int) -> None:
    descriptor = os.open(path, flags)
    try:
        os.fsync(descriptor)
        if sys.platform == "darwin":
            import fcntl

            with suppress(OSError):  # only this empties the drive's cache; shares don't have it
                fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
    finally:
        os.close(descriptor)
