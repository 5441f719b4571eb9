"""Decoded bytes, kept within a bound, and made once however many readers ask together."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from concurrent.futures import Future

_ENTRY_BYTES = 1024  # about what an entry takes besides its value


class Cache:
    """Drops what was used least recently. The newest value stays even if it is over the bound."""

    def __init__(self, bound: int) -> None:
        self._bound, self._size = bound, 0
        self._values: OrderedDict[Hashable, bytes] = OrderedDict()
        self._pending: dict[Hashable, Future[bytes]] = {}
        self._lock = threading.Lock()

    def __contains__(self, key: Hashable) -> bool:
        return key in self._values

    def get(self, key: Hashable, make: Callable[[], bytes]) -> bytes:
        mine: Future[bytes] = Future()
        with self._lock:
            if key in self._values:
                self._values.move_to_end(key)
                return self._values[key]
            pending = self._pending.setdefault(key, mine)
        if pending is not mine:
            return pending.result()
        try:
            value = make()
            self._keep(key, value)
            mine.set_result(value)
            return value
        except BaseException as error:
            mine.set_exception(error)
            raise
        finally:
            with self._lock:
                del self._pending[key]

    def _keep(self, key: Hashable, value: bytes) -> None:
        with self._lock:
            self._values[key] = value
            self._size += len(value) + _ENTRY_BYTES
            while self._size > self._bound and len(self._values) > 1:
                self._size -= len(self._values.popitem(last=False)[1]) + _ENTRY_BYTES
