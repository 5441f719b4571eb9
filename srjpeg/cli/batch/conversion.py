"""What `encode` and `decode` do with each file: read, convert, write, and perhaps delete."""

import errno
import os
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, replace
from typing import IO, NamedTuple

from srjpeg.base import sniff
from srjpeg.base.header import Header
from srjpeg.base.options import Resources
from srjpeg.cli import console
from srjpeg.cli.batch import names
from srjpeg.cli.batch.task import Existing, Outcome, Role, Task, cannot_write, check_kernels, stamp
from srjpeg.cli.files import atomic, removal
from srjpeg.cli.files import source as reading
from srjpeg.cli.files.attributes import Attributes
from srjpeg.cli.files.source import Source
from srjpeg.errors import SrjpegError


@dataclass(frozen=True)
class Product:
    data: bytes
    kind: str
    notices: tuple[str, ...] = ()


class _Taken(SrjpegError):
    """Another file has the output's name."""


class Pair(NamedTuple):
    """A .srj file, and the file whose very bytes it is meant to give back."""

    srj: str
    original: str
    header: Header


@dataclass(frozen=True)
class Conversion(ABC):
    remove: bool

    @abstractmethod
    def convert(self, task: Task, data: bytes, resources: Resources) -> Product:
        """The output's bytes, checked."""

    @abstractmethod
    def is_lossless(self, data: bytes) -> bool:
        """Whether input and output would be a JPEG and a .srj that gives back its very bytes."""

    @abstractmethod
    def prove(self, data: bytes, existing: bytes, resources: Resources) -> str | None:
        """The .srj's kind if decoding shows the input and an existing output to be such a pair."""

    @abstractmethod
    def pair(self, path: str, output: str) -> Pair | None:
        """None if the conversion is lossy. Raises if the .srj's header or length is wrong."""

    @abstractmethod
    def name(self, task: Task) -> str:
        """The last part of the output's path. This may change the role of a copy."""

    def __call__(self, task: Task, resources: Resources) -> Outcome:
        assert task.output is not None
        try:
            if task.existing is Existing.UPDATE and not self._needs_update(task, task.output):
                return Outcome(skipped=True)
            if task.role is Role.COPY:
                return _copy(task, task.output)
            source = reading.read(task.input)
            if self.remove and task.role is Role.CONVERT:
                return self._move(task, source, task.output, resources)
            return self._produce(task, source, task.output, resources)[0]
        except (SrjpegError, OSError):
            if self.remove and (done := task.done_elsewhere()):
                return done
            raise

    def _move(self, task: Task, source: Source, output: str, resources: Resources) -> Outcome:
        self._check_removable(source, output)
        try:
            if task.existing is Existing.PROVE:
                outcome, held = self._prove_existing(source, output, resources)
            else:
                outcome, held = self._produce(task, source, output, resources)
        except _Taken:
            if task.existing is Existing.MATCH:
                raise
            # Another run was quicker, perhaps with other options.
            outcome, held = self._prove_existing(source, output, resources)
        if reason := reason_to_keep(source.path):
            return replace(outcome, notices=(*outcome.notices, f"kept: {reason}"))
        try:
            removal.delete(source.path, source.data, output, held)
        except FileNotFoundError:
            return outcome  # another run was quicker
        except (SrjpegError, OSError) as error:
            fatal = isinstance(error, OSError) and error.errno == errno.EIO
            return replace(outcome, error=f"kept: {console.cause(error)}", fatal=fatal)
        return replace(outcome, removed=True)

    def _check_removable(self, source: Source, output: str) -> None:
        if source.attributes is None:
            raise SrjpegError("kept: --rm deletes only regular files")
        if atomic.is_stream(output):
            raise SrjpegError(f"kept: --rm needs a regular file as the output, not {output}")
        if not self.is_lossless(source.data):
            raise SrjpegError("kept: --rm is only for JPEGs, repacked or restored byte for byte")
        check_kernels()

    def _prove_existing(
        self, source: Source, output: str, resources: Resources
    ) -> tuple[Outcome, bytes]:
        if not reading.is_regular(output):
            raise SrjpegError(f"kept: the existing {output} is not a regular file")
        try:
            held = reading.read(output).data
            kind = self.prove(source.data, held, resources)
        except (SrjpegError, OSError) as error:
            reason = console.cause(error)
            raise SrjpegError(f"kept: not proven by the existing {output}: {reason}") from error
        if kind is None:
            raise SrjpegError(f"kept: the existing {output} does not hold the same bytes")
        return Outcome(kind, len(source.data), len(held), skipped=True), held

    def _produce(
        self, task: Task, source: Source, output: str, resources: Resources
    ) -> tuple[Outcome, bytes]:
        product = self.convert(task, source.data, resources)
        # A resumed run would take an output of the old content for the finished one.
        if self.remove and not source.is_unchanged():
            raise SrjpegError("kept: it changed while it was being read; nothing written")
        with _writing(output):
            self._write(task, source, output, product.data)
        outcome = Outcome(product.kind, len(source.data), len(product.data))
        return replace(outcome, notices=product.notices), product.data

    def _write(self, task: Task, source: Source, output: str, data: bytes) -> None:
        if atomic.is_stream(output):
            atomic.write_stream(output, data)
            return
        replacing = _may_replace(task, output)
        # A lossy output destroys a copy of the photo, on which a run with --rm may be relying.
        destroys = replacing and self._is_lossy_over_original(task, source, output)
        try:
            with removal.set_aside(output) if destroys else nullcontext():
                if destroys:
                    removal.require(os.path.realpath(source.path), source.data)
                with atomic.new_file(
                    output, replace=replacing and not destroys, like=source.attributes
                ) as file:
                    file.write(data)
        except FileExistsError:
            # Another run wrote the same, or this task did on a worker that was then lost.
            if os.path.islink(output) or not reading.holds(output, data):
                raise

    def _is_lossy_over_original(self, task: Task, source: Source, output: str) -> bool:
        if task.role is not Role.CONVERT or not source.attributes or os.path.islink(output):
            return False
        with suppress(SrjpegError, OSError):
            if not self.is_lossless(source.data):
                return sniff.is_jpeg(reading.head(output)) or reading.header(output).kind != "image"
        return False

    def is_current(self, task: Task, output: str) -> bool:
        """Whether the output was made from what the input now holds, found without decoding."""
        if task.role is Role.COPY:
            return reading.is_copy(output, of=task.input)
        from srjpeg import codec

        with suppress(SrjpegError):
            if reading.is_regular(output) and (pair := self.pair(task.input, output)):
                return codec.is_of(reading.read(pair.srj).data, reading.read(pair.original).data)
        return False

    def _needs_update(self, task: Task, output: str) -> bool:
        if self.is_current(task, output):
            if not os.path.islink(output):  # so that next time its size and time settle it
                Attributes.of(task.input, os.stat(task.input)).give_to(output)
            return False
        if _is_edited(task, output):
            raise SrjpegError(f"{output} was changed after its input; -f replaces it")
        return True


def reason_to_keep(path: str) -> str | None:
    """Why --rm leaves a file, if deleting it would free no space."""
    if os.path.islink(path):
        return "it is a symbolic link"
    with suppress(OSError):
        if os.stat(path).st_nlink > 1:
            return "it has other hard links"
    return None


def _copy(task: Task, output: str) -> Outcome:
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


def _next_chunk(file: IO[bytes]) -> bytes:
    try:
        return file.read(reading.CHUNK_BYTES)
    except OSError as error:  # not the destination's fault, so no reason to stop the batch
        raise SrjpegError(console.cause(error)) from error


def _may_replace(task: Task, output: str) -> bool:
    """Only the file that was there before the batch. A later one may be another task's output."""
    if task.replaces is None or task.replaces != stamp(output):
        return False
    check_kernels()
    return True


def _is_edited(task: Task, output: str) -> bool:
    """Whether somebody has changed an output since its input last changed. Nobody edits a .srj."""
    old, new = os.stat(task.input, follow_symlinks=task.role is not Role.COPY), os.lstat(output)
    later = new.st_mtime_ns > old.st_mtime_ns and new.st_ctime_ns >= old.st_ctime_ns
    return later and new.st_size > 0 and not names.is_srj(output)


@contextmanager
def _copying(task: Task, output: str) -> Iterator[None]:
    with _writing(output):
        try:
            yield
        except FileExistsError:
            if not reading.is_copy(output, of=task.input):
                raise


@contextmanager
def _writing(output: str) -> Iterator[None]:
    try:
        yield
    except FileExistsError:
        raise _Taken(atomic.already_exists(output)) from None
    except OSError as error:
        raise cannot_write(output, error) from error
