"""Reading inputs, and noticing when they change."""

import os
import stat
import sys
from contextlib import suppress
from dataclasses import dataclass
from typing import IO

from srjpeg import container
from srjpeg.cli.batch.task import STANDARD_STREAM
from srjpeg.cli.files.attributes import Attributes
from srjpeg.errors import SrjpegError

HEAD_BYTES = 4096
CHUNK_BYTES = 1 << 20


@dataclass(frozen=True)
class Source:
    """An input as it was when it was read. Only a regular file has attributes."""

    path: str
    data: bytes
    attributes: Attributes | None = None

    def is_unchanged(self) -> bool:
        # The bytes are compared too, since a writer can put the modification time back.
        return (
            self.attributes is not None
            and holds(self.path, self.data)
            and _version(os.stat(self.path)) == _version(self.attributes.status)
        )


def read(path: str) -> Source:
    if path == STANDARD_STREAM:
        if sys.stdin is None or sys.stdin.isatty():
            raise SrjpegError("binary data is not read from a terminal")
        make_blocking(sys.stdin.buffer)
        return Source(path, sys.stdin.buffer.read())
    with open(path, "rb") as file:
        before = os.fstat(file.fileno())
        data = file.read()
        if not stat.S_ISREG(before.st_mode):
            return Source(path, data)
        if _version(os.fstat(file.fileno())) != _version(before):
            raise SrjpegError("changed while it was being read")
        return Source(path, data, Attributes.of(file.fileno(), before))


def head(path: str) -> bytes:
    """Enough of a file's start to tell what it is."""
    with open(path, "rb", buffering=0) as file:
        return file.read(HEAD_BYTES)


def header(path: str) -> container.Header:
    """The header of a .srj file whose length agrees with it."""
    if path != STANDARD_STREAM and os.path.isfile(path):
        start, length = head(path), os.path.getsize(path)
    else:
        start = read(path).data
        length = len(start)
    found = container.read_header(start)
    container.check_length(found, length)
    return found


def holds(path: str, data: bytes) -> bool:
    """Whether a file consists of exactly these bytes, without a second copy in memory."""
    position = 0
    with open(path, "rb") as file:
        while chunk := file.read(CHUNK_BYTES):
            if not data.startswith(chunk, position):
                return False
            position += len(chunk)
    return position == len(data)


def make_blocking(stream: IO[bytes]) -> None:
    """Some parents hand down non-blocking pipes, on which a pause would pass for the end."""
    if sys.platform != "win32":
        with suppress(OSError):
            os.set_blocking(stream.fileno(), True)


def _version(status: os.stat_result) -> tuple[int, ...]:
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns
