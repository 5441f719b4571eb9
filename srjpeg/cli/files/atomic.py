"""Writing outputs so that they appear whole or not at all."""

import errno
import os
import re
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from srjpeg.cli import console, interrupts
from srjpeg.cli.files import source, syscalls
from srjpeg.cli.files.attributes import Attributes
from srjpeg.cli.files.source import STANDARD_STREAM

TERMINAL_REFUSAL = "binary data is not written to a terminal; redirect it, or name an output"

_TEMPORARY_NAME = re.compile(r"\.srjpeg-[0-9a-f]{16}\.tmp")
_DESCRIPTOR_NAME = re.compile(r"/dev/std(out|err)|/(dev|proc/self)/fd/\d+")
_OWN_DESCRIPTORS = "/proc/self/fd"


def temporary_path(folder: str) -> str:
    return os.path.join(folder, f".srjpeg-{os.urandom(8).hex()}.tmp")


def is_temporary(name: str) -> bool:
    """Whether a name in a folder is that of an unfinished output, perhaps of a killed run."""
    return _TEMPORARY_NAME.fullmatch(name) is not None


def is_stream(path: str) -> bool:
    """Whether an output is a device, a pipe or an open descriptor, and so never renamed over."""
    if path == STANDARD_STREAM or _DESCRIPTOR_NAME.fullmatch(path):
        return True
    try:
        mode = os.stat(path).st_mode
    except OSError:
        return False
    return not (stat.S_ISREG(mode) or stat.S_ISDIR(mode))


def is_taken(path: str) -> bool:
    """Whether writing there would destroy something: a file, a link, or a disk's content."""
    if not is_stream(path):
        return os.path.lexists(path)
    return path != STANDARD_STREAM and os.path.exists(path) and stat.S_ISBLK(os.stat(path).st_mode)


def already_exists(path: str) -> str:
    return f"{path} already exists; -f replaces it, --skip-existing skips it"


def write_stream(path: str, data: bytes) -> None:
    # Opened anew and unbuffered, so that bytes refused by a closed pipe don't linger in stdout.
    standard = path == STANDARD_STREAM
    mode = "ab" if _DESCRIPTOR_NAME.fullmatch(path) else "wb"  # as the shell's >> would have it
    with open(1 if standard else path, mode, buffering=0, closefd=not standard) as stream:
        if console.is_terminal(stream):
            raise OSError(TERMINAL_REFUSAL)
        source.make_blocking(stream)
        rest = memoryview(data)
        while rest:
            rest = rest[os.write(stream.fileno(), rest) :]


@contextmanager
def new_file(
    path: str | os.PathLike[str], *, replace: bool, like: Attributes | None = None
) -> Iterator[BinaryIO]:
    """A file that gets its name only once it is complete and on disk.

    Without `replace`, a name that is taken at that moment raises FileExistsError.
    """
    path = os.fspath(path)
    folder = os.path.dirname(path) or os.curdir
    mode = 0o600 if like else 0o666  # nobody else may read it before it has its own permissions
    with _temporary_name(folder) as temporary:
        unnamed = _open_unnamed(folder, mode)
        with unnamed or _open_named(temporary, mode) as file:
            yield file
            file.flush()
            if like:
                like.give_to(file.fileno() if unnamed else temporary)
            syscalls.sync(file.fileno())
            if unnamed:
                _link(file, temporary if replace else path)
        if replace:
            syscalls.replace(temporary, path)
        elif not unnamed:
            syscalls.rename_without_replacing(temporary, path)


def new_link(path: str, target: str, *, replace: bool, like: os.stat_result) -> None:
    """A symbolic link, with the times and the owner of another."""
    with _temporary_name(os.path.dirname(path)) as temporary:
        try:
            with interrupts.deferring_exit:
                os.symlink(target, temporary if replace else path)
        except OSError as error:
            if error.errno in (*syscalls.UNSUPPORTED, errno.EPERM):
                raise OSError("symbolic links cannot be made there") from error
            raise
        if replace:
            syscalls.replace(temporary, path)
    with suppress(OSError, NotImplementedError):
        os.utime(path, ns=(like.st_atime_ns, like.st_mtime_ns), follow_symlinks=False)
        if sys.platform != "win32":
            os.lchown(path, like.st_uid, like.st_gid)


def check_writable(folder: str) -> None:
    """Raises the OSError that making a file there would raise."""
    # `access` is quick, but gives no reason, and may be wrong about a share.
    if not os.access(folder or os.curdir, os.W_OK | os.X_OK):
        with _temporary_name(folder) as temporary:
            _open_named(temporary, 0o600).close()


@contextmanager
def _temporary_name(folder: str) -> Iterator[str]:
    path = temporary_path(folder)
    interrupts.temporary_files.add(path)
    try:
        yield path
    finally:
        with suppress(OSError):
            syscalls.unlink(path)
        interrupts.temporary_files.remove(path)


def _open_unnamed(folder: str, mode: int) -> BinaryIO | None:
    """A file in no folder yet, of which even `kill -9` leaves nothing, where there is such."""
    if sys.platform == "linux" and os.path.isdir(_OWN_DESCRIPTORS):
        with suppress(OSError):
            return open(os.open(folder, os.O_TMPFILE | os.O_RDWR, mode), "w+b")
    return None


def _open_named(path: str, mode: int) -> BinaryIO:
    with interrupts.deferring_exit:
        return open(path, "x+b", opener=lambda path, flags: os.open(path, flags, mode))


def _link(unnamed: BinaryIO, path: str) -> None:
    # Python follows the link in /proc only when it is given relative to a descriptor.
    descriptors = os.open(_OWN_DESCRIPTORS, os.O_RDONLY)
    try:
        with interrupts.deferring_exit:
            os.link(str(unnamed.fileno()), path, src_dir_fd=descriptors)
    finally:
        os.close(descriptors)
