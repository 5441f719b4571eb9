"""What `encode` and `decode` do with each file: read, convert, write, and perhaps delete."""

import os
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

from srjpeg.base.options import Resources
from srjpeg.cli import console
from srjpeg.cli.batch.task import STANDARD_STREAM, Existing, Outcome, Task
from srjpeg.cli.files import atomic, syncing
from srjpeg.cli.files import source as reading
from srjpeg.cli.files.source import Source
from srjpeg.errors import SrjpegError


@dataclass(frozen=True)
class Product:
    data: bytes
    kind: str
    notices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Conversion(ABC):
    remove: bool

    @abstractmethod
    def convert(self, data: bytes, resources: Resources) -> Product:
        """The output's bytes, checked."""

    @abstractmethod
    def is_lossless(self, data: bytes) -> bool:
        """Whether input and output would be a JPEG and a .srj that gives back its very bytes."""

    @abstractmethod
    def prove(self, data: bytes, output: str, resources: Resources) -> str | None:
        """The .srj's kind if an existing output makes such a pair with the input, else None."""

    def __call__(self, task: Task, resources: Resources) -> Outcome:
        assert task.output is not None
        source = reading.read(task.input)
        if self.remove:
            self._check_removable(source, task.output)
        if task.existing is Existing.KEEP:
            outcome = self._prove_existing(source, task.output, resources)
        else:
            outcome = self._produce(source, task.output, task, resources)
        return _remove(source, task.output, outcome) if self.remove else outcome

    def _check_removable(self, source: Source, output: str) -> None:
        if source.attributes is None:
            raise SrjpegError("kept: --rm deletes only regular files")
        if atomic.is_stream(output):
            raise SrjpegError(f"kept: --rm needs a regular file as the output, not {output}")
        if not self.is_lossless(source.data):
            raise SrjpegError("kept: --rm is only for JPEGs, repacked or restored byte for byte")

    def _prove_existing(self, source: Source, output: str, resources: Resources) -> Outcome:
        if os.path.islink(output) or not os.path.isfile(output):
            raise SrjpegError(f"kept: the existing {output} is not a regular file")
        try:
            kind = self.prove(source.data, output, resources)
        except (SrjpegError, OSError) as error:
            reason = console.cause(error)
            raise SrjpegError(f"kept: not proven by the existing {output}: {reason}") from error
        if kind is None:
            raise SrjpegError(f"kept: the existing {output} does not hold the same bytes")
        return Outcome(kind, len(source.data), os.path.getsize(output), skipped=True)

    def _produce(self, source: Source, output: str, task: Task, resources: Resources) -> Outcome:
        product = self.convert(source.data, resources)
        # An output of the old content would pass for the finished one in a resumed run.
        if self.remove and not source.is_unchanged():
            raise SrjpegError("kept: it changed while it was being read; nothing written")
        try:
            task.make_folder()
            _write(output, product.data, source, force=task.existing is Existing.REPLACE)
        except OSError as error:
            place = "to stdout" if output == STANDARD_STREAM else output
            raise SrjpegError(f"cannot write {place}: {console.cause(error)}") from error
        if self.remove and not reading.holds(output, product.data):
            raise SrjpegError(f"kept: {output} does not read back as it was written")
        return Outcome(product.kind, len(source.data), len(product.data), notices=product.notices)


def _write(output: str, data: bytes, source: Source, *, force: bool) -> None:
    if atomic.is_stream(output):
        atomic.write_stream(output, data)
        return
    try:
        with atomic.new_file(output, replace=force, like=source.attributes) as file:
            file.write(data)
    except FileExistsError:
        # A cluster runs a task again if its worker was lost, even just after it wrote.
        if os.path.islink(output) or not reading.holds(output, data):
            raise SrjpegError(atomic.already_exists(output)) from None


def _remove(source: Source, output: str, outcome: Outcome) -> Outcome:
    if os.path.islink(source.path):
        return replace(outcome, notices=(*outcome.notices, "kept: it is a symbolic link"))
    try:
        syncing.sync_with_folders(output)
        if not source.is_unchanged():
            raise SrjpegError(f"it changed meanwhile; {output} holds what it was before")
        os.unlink(source.path)
    except (SrjpegError, OSError) as error:
        return replace(outcome, error=f"kept: {console.cause(error)}")
    return replace(outcome, removed=True)
