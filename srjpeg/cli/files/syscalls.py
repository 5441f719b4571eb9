"""A rename that fails if the new name is taken, also when another process just took it."""

import errno
import os
import sys
from contextlib import suppress

from srjpeg.cli import interrupts

_AT_FDCWD = -100
_LINUX_RENAME_NOREPLACE = 1
_MACOS_RENAME_EXCL = 4


def rename_without_replacing(old: str, new: str) -> None:
    """Raises FileExistsError if `new` exists. The caller removes `old` if it is still there."""
    if sys.platform == "win32":
        os.rename(old, new)
    elif not (_linked(old, new) or _renamed_by_system(old, new)):
        _claim_and_replace(old, new)


def _linked(old: str, new: str) -> bool:
    try:
        os.link(old, new)
    except FileExistsError:
        raise
    except OSError:  # FAT, exFAT and some network shares have no hard links
        return False
    return True


def _renamed_by_system(old: str, new: str) -> bool:
    import ctypes

    libc = ctypes.CDLL(None, use_errno=True)
    source, target = os.fsencode(old), os.fsencode(new)
    if hasattr(libc, "renameat2"):
        failed = libc.renameat2(_AT_FDCWD, source, _AT_FDCWD, target, _LINUX_RENAME_NOREPLACE)
    elif hasattr(libc, "renamex_np"):
        failed = libc.renamex_np(source, target, _MACOS_RENAME_EXCL)
    else:
        return False
    if failed and ctypes.get_errno() == errno.EEXIST:
        raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), new)
    return not failed


def _claim_and_replace(old: str, new: str) -> None:
    """The last resort, since for an instant the name is that of an empty file."""
    with interrupts.creating:
        os.close(os.open(new, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600))
        try:
            os.replace(old, new)
        except OSError:
            with suppress(OSError):
                os.unlink(new)
            raise
