"""Reading the original out of an open .srj file, with as little decoding as will do."""

import os
import threading
from collections.abc import Callable
from typing import BinaryIO

from srjpeg import browsing, codec
from srjpeg.base.header import Header
from srjpeg.base.options import Resources
from srjpeg.mount.cache import Cache

Report = Callable[[str, BaseException | str], None]
"""Tells the user of a problem with a file, given its path in the archive."""

_LARGEST_BUFFER = 1 << 16


class Decoder:
    """What all open files share."""

    def __init__(self, cache_bytes: int, resources: Resources, report: Report) -> None:
        self.cache, self.resources, self.report = Cache(cache_bytes), resources, report
        self.turns = threading.Semaphore(resources.jobs)


class Original:
    def __init__(self, file: BinaryIO, path: str, header: Header, decoder: Decoder) -> None:
        self._file, self.path, self._header, self._decoder = file, path, header, decoder
        status = os.fstat(file.fileno())
        self._key = path, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
        self._position_lock = threading.Lock()

    def read(self, offset: int, size: int, may_stop_short: bool) -> bytes:
        """A read that fills a small buffer may stop where the metadata ends.

        Such a reader comes back if it needs more. One that wanted only the EXIF does not.
        """
        cache, total = self._decoder.cache, self._header.original_bytes
        if offset >= total:
            return b""
        if self._header.format_version > 1 and self._key not in cache:
            prefix = cache.get((self._key, "prefix"), self._prefix)
            is_buffer = size.bit_count() == 1 and size <= _LARGEST_BUFFER and size < total
            if offset + (1 if is_buffer and may_stop_short else size) <= len(prefix):
                return prefix[offset : offset + size]
        return cache.get(self._key, self._whole)[offset : offset + size]

    def _prefix(self) -> bytes:
        with self._position_lock:
            return browsing.metadata(self._file, self._decoder.resources.max_pixels).prefix

    def _whole(self) -> bytes:
        with self._decoder.turns:
            with self._position_lock:
                self._file.seek(0)
                data = self._file.read()
            decoded = codec.decode_all(data, self._decoder.resources)
        for notice in decoded.notices:
            self._decoder.report(self.path, notice)
        return decoded.jpeg
