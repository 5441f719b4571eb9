"""What `encode` and `decode` do with each file: read, convert, write, and perhaps delete."""

import errno
import os
from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from srjpeg.base.header import Header
from srjpeg.base.options import Resources
from srjpeg.cli import console
from srjpeg.cli.batch import names, writing
from srjpeg.cli.batch.task import Existing, Outcome, Role, Task, check_kernels
from srjpeg.cli.batch.writing import Product
from srjpeg.cli.files import atomic, removal
from srjpeg.cli.files import source as reading
from srjpeg.cli.files.attributes import Attributes
from srjpeg.cli.files.source import Source
from srjpeg.errors import SrjpegError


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

    def prove(self, data: bytes, existing: bytes, resources: Resources) -> str | None:
        """The .srj's kind if decoding shows the input and an existing output to match."""
        return None

    def pair(self, path: str, output: str) -> Pair | None:
        """None if the conversion is lossy. Raises if the .srj's header or length is wrong."""
        return None

    def name(self, task: Task) -> str:
        """The last part of the output's path. This may change the role of a copy."""
        raise SrjpegError("its output must be named")

    def __call__(self, task: Task, resources: Resources) -> Outcome:
        assert task.output is not None
        try:
            if task.existing is Existing.UPDATE and not self._needs_update(task, task.output):
                return Outcome(skipped=True)
            if task.role is Role.COPY:
                return writing.copy(task, task.output)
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
        except writing.NameTakenError:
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
        if self.remove and not product.exact:
            raise SrjpegError("kept: --rm is only for JPEGs, repacked or restored byte for byte")
        # A resumed run would take an output of the old content for the finished one.
        if self.remove and not source.is_unchanged():
            raise SrjpegError("kept: it changed while it was being read; nothing written")
        writing.write(task, source, output, product)
        outcome = Outcome(product.kind, len(source.data), len(product.data), product.error)
        return replace(outcome, notices=product.notices), product.data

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


def _is_edited(task: Task, output: str) -> bool:
    """Whether somebody has changed an output since its input last changed. Nobody edits a .srj."""
    old, new = os.stat(task.input, follow_symlinks=task.role is not Role.COPY), os.lstat(output)
    later = new.st_mtime_ns > old.st_mtime_ns and new.st_ctime_ns >= old.st_ctime_ns
    return later and new.st_size > 0 and not names.is_srj(output)
