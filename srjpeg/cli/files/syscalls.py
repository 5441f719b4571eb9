"""Renaming, deleting and syncing files, with the same meaning on every system."""

import errno
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from srjpeg.cli import interrupts

_AT_FDCWD = -100
_LINUX_RENAME_NOREPLACE = 1
_MACOS_RENAME_EXCL = 4
# How file systems say that they lack a call. None of these means that data was lost.
UNSUPPORTED = (errno.EINVAL, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOTTY)
_UNSUPPORTED_ON_FOLDERS = (*UNSUPPORTED, errno.EBADF, errno.EISDIR, errno.EACCES, errno.EPERM)


def unlink(path: str) -> None:
    with _not_read_only(path):
        os.unlink(path)


def replace(old: str, new: str) -> None:
    with _not_read_only(new):
        os.replace(old, new)


def rename_without_replacing(old: str, new: str) -> None:
    """Raises FileExistsError if `new` exists, also when another process has only just made it."""
    if sys.platform == "win32":
        os.rename(old, new)
    elif not (_renamed_by_system(old, new) or _renamed_by_link(old, new)):
        _claim_and_replace(old, new)


def sync(descriptor: int) -> None:
    """Wait until a file or folder is on disk, where the file system can tell."""
    with _ignoring(UNSUPPORTED):
        os.fsync(descriptor)


def sync_with_folders(path: str) -> None:
    """Make sure that a file and its name survive a power cut."""
    if sys.platform == "win32":
        # Windows syncs only what is open for writing, and has no way to sync a folder.
        with _not_read_only(path):
            _sync_through_cache(path, os.O_RDWR)
    else:
        _sync_through_cache(path, os.O_RDONLY)
        # The folders may be new too, and made by another process.
        folder = os.path.realpath(os.path.dirname(path))
        while True:
            with _ignoring(_UNSUPPORTED_ON_FOLDERS):
                _sync_through_cache(folder, os.O_RDONLY)
            if os.path.ismount(folder):
                break
            folder = os.path.dirname(folder)


def is_link(status: os.stat_result) -> bool:
    """Whether the result of `lstat` is that of a symbolic link or of a Windows junction."""
    if sys.platform == "win32" and status.st_reparse_tag == stat.IO_REPARSE_TAG_MOUNT_POINT:
        return True
    return stat.S_ISLNK(status.st_mode)


def _sync_through_cache(path: str, flags: int) -> None:
    descriptor = os.open(path, flags)
    try:
        sync(descriptor)
        if sys.platform == "darwin":
            import fcntl

            with _ignoring(UNSUPPORTED):  # on macOS, only this empties the drive's own cache
                fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
    finally:
        os.close(descriptor)


@contextmanager
def _ignoring(codes: tuple[int, ...]) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno not in codes:
            raise


@contextmanager
def _not_read_only(path: str) -> Iterator[None]:
    """Windows neither deletes, replaces nor syncs a read-only file, so lift that for a moment."""
    read_only = None
    if sys.platform == "win32":
        with suppress(OSError):
            if not (status := os.lstat(path)).st_mode & stat.S_IWRITE:
                os.chmod(path, stat.S_IWRITE)
                read_only = status
    try:
        yield
    finally:
        with suppress(OSError):
            if read_only and os.path.samestat(read_only, os.lstat(path)):
                os.chmod(path, read_only.st_mode)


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
    if failed and (code := ctypes.get_errno()) in (errno.EEXIST, errno.ENOENT):
        raise OSError(code, os.strerror(code), new)
    return not failed


def _renamed_by_link(old: str, new: str) -> bool:
    try:
        os.link(old, new)
    except (FileExistsError, FileNotFoundError):
        raise
    except OSError:  # FAT, exFAT and some network shares have no hard links
        return False
    with suppress(FileNotFoundError):
        os.unlink(old)
    return True


def _claim_and_replace(old: str, new: str) -> None:
    """The last resort, since for an instant the name is that of an empty file."""
    with interrupts.deferring_exit:
        os.close(os.open(new, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600))
        try:
            os.replace(old, new)
        except OSError:
            with suppress(OSError):
                if not os.path.getsize(new):
                    os.unlink(new)
            raise
