"""Which file of the archive stands behind each name in the mount."""

import contextlib
import errno
import os
import stat
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

from srjpeg import container
from srjpeg.base.header import Header
from srjpeg.base.sniff import JPEG_EXTENSIONS
from srjpeg.errors import SrjpegError

_SUFFIXES = (".srj", ".SRJ")


class Entry(NamedTuple):
    name: str
    """In the archive."""
    is_packed: bool = False
    """Whether it is shown as the original that it holds."""
    header: Header | None = None
    """None for a packed file that is too damaged to tell its size."""


class Folder:
    """A folder of the archive. Nothing here follows a link: the reader's own system does that."""

    def __init__(self, descriptor: int, max_pixels: int) -> None:
        self.descriptor, self._max_pixels = descriptor, max_pixels

    @contextlib.contextmanager
    def descend(self, names: list[str]) -> Iterator["Folder"]:
        descriptor = os.dup(self.descriptor)
        try:
            for name in ".", *names:  # a descriptor of its own, as listing moves its position
                flags = os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW
                parent, descriptor = descriptor, os.open(name, flags, dir_fd=descriptor)
                os.close(parent)
            yield Folder(descriptor, self._max_pixels)
        finally:
            os.close(descriptor)

    def shown_names(self) -> list[str]:
        names = os.listdir(self.descriptor)
        return [name[:-4] if self._is_renamed(name) else name for name in names]

    def find(self, shown: str) -> Entry | None:
        """A file that really has this name comes first. `a.jpg.srj` then keeps its own."""
        with contextlib.suppress(FileNotFoundError):
            self.status(shown)
            if not self._is_renamed(shown):
                return Entry(shown)
        return next(filter(None, (self._packed(shown + suffix) for suffix in _SUFFIXES)), None)

    def status(self, name: str) -> os.stat_result:
        return os.stat(name, dir_fd=self.descriptor, follow_symlinks=False)

    def open(self, name: str) -> BinaryIO:
        if not stat.S_ISREG(self.status(name).st_mode):
            raise OSError(errno.EACCES, "not a regular file")
        flags = os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK
        return open(os.open(name, flags, dir_fd=self.descriptor), "rb", buffering=0)

    def _is_renamed(self, name: str) -> bool:
        if not name.endswith(_SUFFIXES) or name[:-4] in ("", ".", ".."):
            return False
        entry = self.find(name[:-4])
        return entry is not None and entry.name == name

    def _packed(self, name: str) -> Entry | None:
        try:
            if not stat.S_ISREG(self.status(name).st_mode):
                return None
        except OSError:
            return None
        try:
            with self.open(name) as file:
                header = self._header(file)
        except (OSError, SrjpegError):  # a lost photo must fail when read, not go missing
            is_photo = name[:-4].lower().endswith(JPEG_EXTENSIONS) and not name.startswith("._")
            return Entry(name, True) if is_photo else None
        return None if header.kind == "image" else Entry(name, True, header)

    def _header(self, file: BinaryIO) -> Header:
        try:
            return container.read_header(file.read(container.HEADER_BYTES))
        except SrjpegError:
            return container.read_start(file, self._max_pixels).header  # which tries the parity
