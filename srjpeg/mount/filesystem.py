"""The archive as a FUSE file system."""

import contextlib
import ctypes.util
import errno
import itertools
import os
import sys
from collections.abc import Iterator
from typing import Any, BinaryIO

from srjpeg.errors import SrjpegError, UnsupportedError
from srjpeg.mount.originals import Decoder, Original
from srjpeg.mount.tree import Entry, Folder

_STATUS_FIELDS = ("st_mode", "st_nlink", "st_uid", "st_gid", "st_size", "st_blocks", "st_rdev")
_SPACE_FIELDS = ("f_bsize", "f_frsize", "f_blocks", "f_files", "f_namemax")
_DIRECT_IO_ALLOWS_MMAP = 1 << 23  # a capability since libfuse 3.16 and Linux 6.6


def serve(archive: str, mount_point: str, decoder: Decoder) -> None:
    """Returns once it is unmounted. So does a signal that has its default handler."""
    fuse = _binding()
    root = os.open(archive, os.O_RDONLY | os.O_DIRECTORY)
    operations = _Operations(Folder(root, decoder.resources.max_pixels), decoder)
    options: dict[str, int] = dict.fromkeys(("foreground", "ro", "nosuid", "nodev"), True)
    if fuse.fuse_version_major > 2:
        options["max_idle_threads"] = 10  # libfuse 3.14 complains of its own default
    try:
        fuse.FUSE(
            operations,
            os.path.abspath(mount_point),
            raw_fi=True,
            encoding=sys.getfilesystemencoding(),
            fsname="srjpeg",
            **options,
        )
    except RuntimeError as error:  # libfuse also counts an end by a signal as a failure
        if not operations.was_mounted:
            raise SrjpegError("cannot be mounted: FUSE refused") from error
    finally:
        os.close(root)


def _binding() -> Any:
    if ctypes.util.find_library("fuse3"):  # mfusepy would prefer libfuse 2
        os.environ.setdefault("FUSE_LIBRARY_NAME", "fuse3")
    try:
        import mfusepy
    except ImportError as error:
        raise UnsupportedError("mounting needs an extra: pip install 'srjpeg[mount]'") from error
    except OSError as error:
        raise UnsupportedError("mounting needs FUSE: install the system's fuse3 package") from error
    if sys.platform == "linux" and not os.access("/dev/fuse", os.R_OK | os.W_OK):
        raise UnsupportedError("mounting needs access to /dev/fuse")
    return mfusepy


class _Operations:
    """The calls of libfuse's high-level interface. The kernel refuses all that would write."""

    use_ns = True

    def __init__(self, root: Folder, decoder: Decoder) -> None:
        self._root, self._decoder = root, decoder
        self._open_files: dict[int, tuple[BinaryIO, Original | None]] = {}
        self._handles = itertools.count(1)
        self.was_mounted = False

    def init_with_config(self, connection: Any, _config: Any) -> None:
        self.was_mounted = True
        connection.want |= connection.capable & _DIRECT_IO_ALLOWS_MMAP

    def getattr(self, path: str, _info: Any = None) -> dict[str, int]:
        with self._located(path) as (folder, entry):
            status = folder.status(entry.name)
        fields = {name: getattr(status, name) for name in _STATUS_FIELDS}
        fields |= {f"st_{kind}time": getattr(status, f"st_{kind}time_ns") for kind in "amc"}
        if entry.is_packed:
            size = entry.header.original_bytes if entry.header else max(status.st_size, 1)
            fields |= {"st_size": size, "st_blocks": -(-size // 512)}
        return fields

    def access(self, path: str, mode: int) -> int:
        with self._located(path) as (folder, entry):
            if mode & os.W_OK:
                return -errno.EROFS
            return 0 if os.access(entry.name, mode, dir_fd=folder.descriptor) else -errno.EACCES

    def readdir(self, path: str, _handle: int) -> list[str]:
        with self._root.descend(list(filter(None, path.split("/")))) as folder:
            return [".", "..", *folder.shown_names()]

    def readlink(self, path: str) -> str:
        with self._located(path) as (folder, entry):
            return os.readlink(entry.name, dir_fd=folder.descriptor)

    def statfs(self, _path: str) -> dict[str, int]:
        space = os.fstatvfs(self._root.descriptor)
        return {name: getattr(space, name) for name in _SPACE_FIELDS}

    def open(self, path: str, info: Any) -> int:
        with self._located(path) as (folder, entry):
            file, original = folder.open(entry.name), None
        inside = os.path.join(os.path.dirname(path), entry.name)[1:]
        if entry.is_packed and not entry.header:
            file.close()
            self._decoder.report(inside, "its header is damaged, or of a newer format")
            return -errno.EIO
        if entry.header:
            original = Original(file, inside, entry.header, self._decoder)
            # Otherwise the kernel reads ahead, past the metadata and into what must be decoded.
            info.direct_io = entry.header.format_version > 1
        info.fh = next(self._handles)
        self._open_files[info.fh] = file, original
        return 0

    def read(self, _path: str, size: int, offset: int, info: Any) -> bytes:
        file, original = self._open_files[info.fh]
        if not original:
            return os.pread(file.fileno(), size, offset)
        try:
            # A read for the page cache has no owner, and would take a short answer for the end.
            return original.read(offset, size, may_stop_short=bool(info.lock_owner))
        except Exception as error:
            self._decoder.report(original.path, error)
            raise OSError(errno.EIO, "it does not decode") from error

    def release(self, _path: str, info: Any) -> None:
        self._open_files.pop(info.fh)[0].close()

    @contextlib.contextmanager
    def _located(self, path: str) -> Iterator[tuple[Folder, Entry]]:
        *parents, name = path.split("/")[1:]
        with self._root.descend(parents) as folder:
            entry = folder.find(name or ".")
            if not entry:
                raise FileNotFoundError(errno.ENOENT, path)
            yield folder, entry
