"""Putting a task's output in place, replacing only what the batch may replace."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from typing import IO

from srjpeg.base import sniff
from srjpeg.cli import console
from srjpeg.cli.batch.task import Outcome, Task, cannot_write, stamp
from srjpeg.cli.files import atomic, removal
from srjpeg.cli.files import source as reading
from srjpeg.cli.files.attributes import Attributes
from srjpeg.cli.files.source import Source
from srjpeg.errors import SrjpegError

_BAD_NAME = (errno.ENOENT, errno.EILSEQ)  # how exFAT and APFS refuse some characters


@dataclass(frozen=True)
class Product:
    data: bytes
    kind: str
    exact: bool
    """Whether input and output are an original and a .srj that gives back its very bytes."""
    notices: tuple[str, ...] = ()
    error: str | None = None
    """Why the task fails although there is an output."""


class NameTakenError(SrjpegError):
    """Another file has the output's name."""


def write(task: Task, source: Source, output: str, product: Product) -> None:
    with naming_failures(output):
        if atomic.is_stream(output):
            atomic.write_stream(output, product.data)
            return
        replacing = _may_replace(task, output)
        # A lossy output destroys a copy of the photo, on which a run with --rm may be relying.
        destroys = replacing and not product.exact and source.attributes and _is_original(output)
        try:
            with removal.set_aside(output) if destroys else nullcontext():
                if destroys:
                    removal.require(os.path.realpath(source.path), source.data)
                with atomic.new_file(
                    output, replace=replacing and not destroys, like=source.attributes
                ) as file:
                    file.write(product.data)
        except FileExistsError:
            # Another run wrote the same, or this task did on a worker that was then lost.
            if os.path.islink(output) or not reading.holds(output, product.data):
                raise


def copy(task: Task, output: str) -> Outcome:
    replacing, before = _may_replace(task, output), os.lstat(task.input)
    if os.path.islink(task.input):
        with _copying(task, output):
            atomic.new_link(output, os.readlink(task.input), replace=replacing, like=before)
        return Outcome("copy", 0, 0)
    with open(task.input, "rb") as original, _copying(task, output):
        like = Attributes.of(original.fileno(), before)
        with atomic.new_file(output, replace=replacing, like=like) as file:
            while chunk := _next_chunk(original):
                file.write(chunk)
            reading.check_unchanged(original, before)
    return Outcome("copy", before.st_size, before.st_size)


@contextmanager
def naming_failures(output: str) -> Iterator[None]:
    try:
        yield
    except FileExistsError:
        raise NameTakenError(atomic.already_exists(output)) from None
    except OSError as error:
        is_file = os.path.isdir(os.path.dirname(output) or os.curdir) and not atomic.is_stream(
            output
        )
        if error.errno in _BAD_NAME and is_file:
            raise SrjpegError(f"cannot write {output}: that name is not allowed there") from error
        raise cannot_write(output, error) from error


@contextmanager
def _copying(task: Task, output: str) -> Iterator[None]:
    with naming_failures(output):
        try:
            yield
        except FileExistsError:
            if not reading.is_copy(output, of=task.input):
                raise


def _next_chunk(file: IO[bytes]) -> bytes:
    try:
        return file.read(reading.CHUNK_BYTES)
    except OSError as error:  # not the destination's fault, so no reason to stop the batch
        raise SrjpegError(console.cause(error)) from error


def _may_replace(task: Task, output: str) -> bool:
    """Only the file that was there before the batch. A later one may be another task's output."""
    return task.replaces is not None and task.replaces == stamp(output)


def _is_original(path: str) -> bool:
    """Whether a file is a JPEG, or a .srj that gives one back."""
    with suppress(SrjpegError, OSError):
        if reading.is_regular(path):
            return sniff.is_jpeg(reading.head(path)) or reading.header(path).kind != "image"
    return False
