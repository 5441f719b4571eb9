"""One file's share of a batch: what is to be done, and what came of it."""

import enum
import errno
import os
from collections.abc import Callable
from dataclasses import dataclass, replace

from srjpeg.base.options import Resources
from srjpeg.cli import console
from srjpeg.cli.files.source import STANDARD_STREAM
from srjpeg.errors import SrjpegError

# After one of these, the destination will refuse the other outputs too.
_FATAL_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EROFS, errno.EIO)


class Role(enum.Enum):
    CONVERT = enum.auto()
    COPY = enum.auto()
    """Under --copy-others: a file or link that the command has no use for."""
    WRAP = enum.auto()
    """Under --copy-others: a .srj file, stored inside another so that decoding gives it back."""


class Existing(enum.Enum):
    """What becomes of a file that already has the output's name."""

    NONE = enum.auto()
    """There was none when the batch began. One that appears later is never replaced."""
    MATCH = enum.auto()
    """It is accepted if it has the very bytes that would be written."""
    PROVE = enum.auto()
    """It is accepted if decoding shows that it holds the same JPEG as the input."""
    REPLACE = enum.auto()
    UPDATE = enum.auto()
    """It is replaced if its content shows that the input has changed."""


@dataclass(frozen=True, slots=True)
class Outcome:
    kind: str | None = None
    input_bytes: int | None = None
    output_bytes: int | None = None
    error: str | None = None
    fatal: bool = False
    """Whether the error stops the batch."""
    skipped: bool = False
    removed: bool = False
    repaired: bool = False
    notices: tuple[str, ...] = ()


class FatalError(SrjpegError):
    """A failure that the remaining files would meet too."""


@dataclass(slots=True, eq=False)
class Task:
    input: str
    output: str | None = None
    role: Role = Role.CONVERT
    existing: Existing = Existing.NONE
    replaces: tuple[int, int] | None = None
    """The `stamp` of the file that the output may replace."""
    original: str | None = None
    """What `verify` compares with."""
    outcome: Outcome | None = None
    """Set before the batch starts, where there turns out to be nothing to run."""

    def fail(self, cause: str) -> None:
        self.outcome = Outcome(error=cause)

    def skip(self, *notices: str) -> None:
        self.outcome = Outcome(skipped=True, notices=notices)

    def done_elsewhere(self) -> Outcome | None:
        """For a task under --rm whose input has gone and whose output has come."""
        folder = os.path.dirname(self.input) or os.curdir
        if os.path.lexists(self.input) or not os.path.isdir(folder):
            return None
        if not os.path.isfile(self.output or ""):
            return None
        return Outcome(skipped=True)


Work = Callable[[Task, Resources], Outcome]
"""What a command does with each task. It travels to other processes, so it must pickle."""


def attempt(work: Work, task: Task, resources: Resources) -> Outcome:
    """Run a task, and turn whatever it raises into its outcome."""
    try:
        outcome = work(task, resources)
        return replace(outcome, notices=tuple(map(console.with_flags, outcome.notices)))
    except BaseException as error:  # a panic in a Rust library is not an Exception
        return failure(error)


def failure(error: BaseException) -> Outcome:
    return Outcome(error=console.cause(error), fatal=isinstance(error, FatalError))


def check_kernels() -> None:
    """Comes before giving up an input: a proof is void if no other process would agree."""
    from srjpeg import selftest

    try:
        selftest.check()
    except SrjpegError as error:
        raise FatalError(f"nothing deleted or replaced: {error}") from error


def cannot_write(path: str, error: OSError) -> SrjpegError:
    kind = FatalError if error.errno in _FATAL_ERRORS else SrjpegError
    place = "to stdout" if path == STANDARD_STREAM else path
    return kind(f"cannot write {place}: {console.cause(error)}")


def stamp(path: str) -> tuple[int, int] | None:
    """Tells a file from one that took its name later, also as seen from another machine."""
    try:
        status = os.lstat(path)
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns
