"""Reading inputs, and noticing when they change."""

import os
import stat
import sys
from contextlib import suppress
from dataclasses import dataclass
from typing import IO

from srjpeg import container
from srjpeg.base import sniff
from srjpeg.base.header import MAGIC, Header
from srjpeg.cli import console
from srjpeg.cli.files.attributes import Attributes
from srjpeg.errors import DamagedError, SrjpegError

STANDARD_STREAM = "-"
HEAD_BYTES = 4096
CHUNK_BYTES = 1 << 20

_APPLE_DOUBLE = b"\x00\x05\x16\x07"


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
        if sys.stdin is None or console.is_terminal(sys.stdin):
            raise SrjpegError("binary data is not read from a terminal")
        make_blocking(sys.stdin.buffer)
        return Source(path, sys.stdin.buffer.read())
    with open(path, "rb") as file:
        before = os.fstat(file.fileno())
        data = file.read()
        if not stat.S_ISREG(before.st_mode):
            return Source(path, data)
        check_unchanged(file, before)
        return Source(path, data, Attributes.of(file.fileno(), before))


def check_unchanged(file: IO[bytes], before: os.stat_result) -> None:
    if _version(os.fstat(file.fileno())) != _version(before):
        raise SrjpegError("changed while it was being read")


def head(path: str) -> bytes:
    """Enough of a file's start to tell what it is."""
    with open(path, "rb", buffering=0) as file:
        return file.read(HEAD_BYTES)


def is_regular(path: str) -> bool:
    """Whether this is a regular file itself, and no link to one."""
    return os.path.isfile(path) and not os.path.islink(path)


def is_sidecar(path: str) -> bool:
    """Whether this is the ._NAME in which macOS keeps NAME's attributes on foreign disks."""
    if not os.path.basename(path).startswith("._"):
        return False
    start = head(path)
    return start.startswith(_APPLE_DOUBLE) or not (sniff.is_jpeg(start) or start.startswith(MAGIC))


def header(path: str) -> Header:
    """The header of a regular .srj file whose length agrees with it."""
    start, length = head(path), os.path.getsize(path)
    try:
        found = container.read_header(start)
        container.check_length(found, length)
    except SrjpegError as error:
        is_damaged = isinstance(error, DamagedError) or not start.startswith(MAGIC)
        if is_damaged and container.has_parity(read(path).data):
            raise DamagedError("damaged, but it has parity: try srjpeg repair") from error
        raise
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


def is_copy(path: str, of: str) -> bool:
    """Whether both are links to the same name, or both are regular files with the same bytes."""
    if os.path.islink(path) and os.path.islink(of):
        return os.readlink(path) == os.readlink(of)
    one, other = os.lstat(path), os.lstat(of)
    if not (stat.S_ISREG(one.st_mode) and stat.S_ISREG(other.st_mode)):
        return False
    with open(path, "rb") as first, open(of, "rb") as second:
        while one.st_size == other.st_size:
            if (chunk := first.read(CHUNK_BYTES)) != second.read(CHUNK_BYTES):
                break
            if not chunk:
                return True
    return False


def make_blocking(stream: IO[bytes]) -> None:
    """A parent may hand down a non-blocking pipe, on which a pause looks like the end."""
    if sys.platform != "win32":
        with suppress(OSError):
            os.set_blocking(stream.fileno(), True)


def _version(status: os.stat_result) -> tuple[int, ...]:
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns
