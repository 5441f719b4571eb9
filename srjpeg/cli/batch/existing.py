"""What becomes of a task whose output exists already, as far as names, sizes and times decide."""

import os
import sys
from contextlib import suppress

import click

from srjpeg.base import sniff
from srjpeg.base.header import MAGIC
from srjpeg.cli import console
from srjpeg.cli.batch import names
from srjpeg.cli.batch.conversion import Conversion
from srjpeg.cli.batch.task import Existing, Role, Task, stamp
from srjpeg.cli.files import source
from srjpeg.errors import SrjpegError

# In nanoseconds: exact, NTFS and SMB, older Unix, exFAT, HFS+, FAT.
_TIME_RESOLUTIONS = (1, 100, 1000, 10**7, 10**9, 2 * 10**9)
_ENDINGS = {b"\xff\xd8": b"\xff\xd9", b"\x89P": b"IEND\xaeB`\x82"}


def skip(task: Task, output: str, work: Conversion) -> None:
    """--skip-existing. An output that is plainly not whole must not count as done."""
    if task.role is Role.COPY and os.path.islink(task.input) and os.path.islink(output):
        task.skip()
        return
    try:
        expected, found = _sizes(task, output, work)
    except (SrjpegError, OSError) as error:
        task.fail(f"the existing {output} is unusable: {console.cause(error)}; -f replaces it")
    else:
        differs = f"skipped, but {output} holds another version"
        task.skip(*([differs] if expected not in (None, found) else []))


def update(task: Task, output: str, work: Conversion) -> None:
    """--update. An output has its input's time; where that leaves a doubt, the task compares."""
    task.existing, task.replaces = Existing.UPDATE, stamp(output)
    with suppress(SrjpegError, OSError):
        if os.path.islink(output):
            return
        expected, found = _sizes(task, output, work)
        old, new = os.stat(task.input), os.stat(output)
        # A tool may edit a file and put its time back, but it cannot do so with the inode's
        # change time. exFAT has none, and reports the modification time in its place.
        touched = old.st_ctime_ns >= new.st_ctime_ns != new.st_mtime_ns
        if _same_time(old, new) and (expected is None or (expected == found and not touched)):
            task.skip()


def is_another_picture(task: Task, output: str, work: Conversion) -> bool:
    """Whether a named output is likely an input, as in `encode -f --rm *` with two files."""
    ours, theirs = (names.stem(os.path.basename(path)) for path in (task.input, output))
    if ours == theirs or os.path.splitext(ours)[0] == theirs or f"{ours}.jpg" == theirs:
        return False
    if names.extension(theirs) in names.PICTURE_EXTENSIONS:
        return True
    start = source.head(output) if os.path.isfile(output) else b""
    is_picture = start.startswith(MAGIC) or sniff.is_jpeg(start)
    return is_picture and not work.is_current(task, output)


def user_agrees_to_replace(output: str) -> bool:
    if not (console.on_terminal() and console.is_terminal(sys.stdin)):
        return False
    return click.confirm(f"srjpeg: {console.printable(output)} exists; replace it?", err=True)


def _sizes(task: Task, output: str, work: Conversion) -> tuple[int | None, int]:
    """The original's size, as the two files have it. Raises if the output is not whole."""
    if not os.path.isfile(output):
        raise SrjpegError("not a regular file")
    size = os.path.getsize(output)
    if task.role is Role.COPY:
        expected = os.path.getsize(task.input)
        if size < expected and _is_start_of(task.input, output):
            raise SrjpegError("cut short")
        return expected, size
    if not size:
        raise SrjpegError("it holds no data")
    if task.input == source.STANDARD_STREAM or not os.path.isfile(task.input):
        pair = None  # a pipe can be read only once
        if names.is_srj(output):
            source.header(output)
    else:
        pair = work.pair(task.input, output)
    shorter = pair is None or (pair.original == output and size < pair.header.original_bytes)
    if shorter and _lacks_its_ending(output):
        raise SrjpegError("cut short")
    return (pair.header.original_bytes, os.path.getsize(pair.original)) if pair else (None, size)


def _is_start_of(whole: str, part: str) -> bool:
    with open(whole, "rb") as first, open(part, "rb") as second:
        while chunk := second.read(source.CHUNK_BYTES):
            if first.read(len(chunk)) != chunk:
                return False
    return True


def _lacks_its_ending(path: str) -> bool:
    with open(path, "rb") as file:
        ending = _ENDINGS.get(file.read(2), b"")
        file.seek(max(0, file.seek(0, os.SEEK_END) - len(ending)))
        return file.read() != ending


def _same_time(exact: os.stat_result, kept: os.stat_result) -> bool:
    error = abs(exact.st_mtime_ns - kept.st_mtime_ns)
    return any(error < unit and kept.st_mtime_ns % unit == 0 for unit in _TIME_RESOLUTIONS)
