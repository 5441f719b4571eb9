"""Deleting a file so that a copy survives, whatever other runs do. docs/safety.md has the proof.

A file is never deleted under its own name. It is first set aside, by renaming it, and only then
is its other copy looked up. Of two runs that each rely on the file that the other would delete,
at least one finds that copy gone, and puts its own file back.
"""

import errno
import os
import re
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

from srjpeg.cli import console, interrupts
from srjpeg.cli.files import source, syscalls
from srjpeg.errors import SrjpegError

GRACE_SECONDS = 2
"""How long a run waits for the owner of a set-aside file. Safety does not depend on it."""
ATTEMPTS = 5

# The file's own name follows the prefix. If that is too long, the prefix is a folder around it.
_ASIDE = re.compile(r"\.srjpeg\.aside-[0-9a-f]{12}(?:-(.+))?", re.DOTALL)


class _Disturbed(SrjpegError):
    """Another run took a set-aside file for abandoned, and put it back."""


def delete(path: str, data: bytes, copy: str, copy_data: bytes) -> None:
    """Delete `path` if it holds `data` while `copy`, which is then on disk, holds `copy_data`."""
    if any(map(is_aside, os.path.abspath(copy).split(os.sep)[-2:])):
        raise SrjpegError(f"{copy} is itself set aside")
    with _relying_on(copy):
        synced = _identity(copy)
        syscalls.sync_with_folders(copy)  # the slow part, done while the file has its name
    for remaining in reversed(range(ATTEMPTS)):
        try:
            with set_aside(path) as aside:
                if os.path.islink(aside) or not source.holds(aside, data):
                    raise SrjpegError(f"it changed meanwhile; {copy} holds what it was before")
                require(copy, copy_data)
                with _relying_on(copy):
                    if _identity(copy) != synced:
                        syscalls.sync_with_folders(copy)
            return
        except _Disturbed:
            if not remaining:
                raise


def require(path: str, data: bytes) -> None:
    """Raise unless a file with these bytes has this name right now."""
    with suppress(OSError):  # opening a folder makes an NFS client check the names it has cached
        os.scandir(os.path.dirname(path) or os.curdir).close()
    with _relying_on(path):
        if os.path.islink(path) or not source.holds(path, data):
            raise SrjpegError(f"{path} changed meanwhile, or does not read back as it was written")


@contextmanager
def set_aside(path: str) -> Iterator[str]:
    """Yields a file's new path. It is deleted after the block, or put back if that raises."""
    with interrupts.deferring_exit:
        aside = _rename_aside(path)
        try:
            yield aside
            syscalls.unlink(aside)
        except BaseException as error:
            if not os.path.lexists(aside):
                raise _Disturbed("another run put it back") from error
            try:
                _put_back(aside, path)
            except OSError as failure:
                raise SrjpegError(f"it is now {aside}: {console.cause(failure)}") from error
            raise
        finally:
            if os.path.basename(aside) == os.path.basename(path):
                with suppress(OSError):
                    os.rmdir(os.path.dirname(aside))


def is_aside(name: str) -> bool:
    return _ASIDE.fullmatch(name) is not None


def put_back_abandoned(folder: str, names: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Undo what killed runs left among these names. Yields each path that resists, and why."""
    for found in filter(None, map(_ASIDE.fullmatch, names)):
        aside = os.path.join(folder, found[0])
        try:
            _wait_for_owner(aside)
            if found[1]:
                _put_back(aside, os.path.join(folder, found[1]))
            else:
                for name in os.listdir(aside):
                    _put_back(os.path.join(aside, name), os.path.join(folder, name))
                os.rmdir(aside)
        except FileNotFoundError:
            pass
        except OSError as error:
            cause = f"set aside by a run that was killed, and not put back: {console.cause(error)}"
            yield aside, f"{cause}; give it a name by hand"


def put_back_in(folder: str) -> list[tuple[str, str]]:
    try:
        return list(put_back_abandoned(folder, sorted(os.listdir(folder or os.curdir))))
    except OSError:
        return []


def _rename_aside(path: str) -> str:
    folder, name = os.path.split(path)
    prefix = os.path.join(folder, f".srjpeg.aside-{os.urandom(6).hex()}")
    try:
        os.rename(path, aside := f"{prefix}-{name}")
    except OSError as error:
        # Windows calls a name that is too long invalid, or missing.
        too_long = error.errno in (errno.ENAMETOOLONG, errno.EINVAL, errno.ENOENT)
        if not (too_long and os.path.lexists(path)):
            raise
        os.mkdir(prefix, 0o700)
        try:
            os.rename(path, aside := os.path.join(prefix, name))
        except OSError:
            os.rmdir(prefix)
            raise
    return aside


def _put_back(aside: str, path: str) -> None:
    with suppress(FileNotFoundError):
        for remaining in reversed(range(ATTEMPTS)):
            try:
                syscalls.rename_without_replacing(aside, path)
                return
            except FileExistsError:
                if _is_written_anew(path, aside):
                    syscalls.unlink(aside)
                    return
                if not remaining:
                    raise OSError(f"another file is now called {path}") from None


def _is_written_anew(path: str, aside: str) -> bool:
    data = source.read(aside).data
    try:
        require(path, data)
        with _relying_on(path):
            syscalls.sync_with_folders(path)
    except SrjpegError:
        return False
    return True


def _wait_for_owner(aside: str) -> None:
    """A run that is alive is done with the file within moments of renaming it."""
    age = max(0, time.time() - os.lstat(aside).st_ctime)
    deadline = time.monotonic() + GRACE_SECONDS - age
    while time.monotonic() < deadline and os.path.lexists(aside):
        time.sleep(0.01)


@contextmanager
def _relying_on(copy: str) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise SrjpegError(f"{copy} was removed meanwhile, perhaps by another run") from None


def _identity(path: str) -> tuple[int, int]:
    status = os.lstat(path)
    return status.st_ino, status.st_ctime_ns
