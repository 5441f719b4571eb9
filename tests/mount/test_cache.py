import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from srjpeg.mount.cache import Cache


def test_the_least_recently_used_go_first_and_the_newest_always_stays():
    cache = Cache(25_000)
    for key in "abac":
        cache.get(key, lambda: bytes(10_000))
    assert [key in cache for key in "abc"] == [True, False, True]
    cache.get("d", lambda: bytes(99_000))
    assert [key in cache for key in "acd"] == [False, False, True]


def test_readers_that_come_together_share_one_decode():
    cache, calls, together = Cache(10**6), [], threading.Barrier(4)

    def get(_):
        together.wait()
        return cache.get("a", lambda: calls.append(1) or threading.Event().wait(0.05) or b"a")

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(get, range(4))) == [b"a"] * 4
    assert calls == [1]


def test_a_failure_is_not_kept():
    cache = Cache(10**6)
    with pytest.raises(ZeroDivisionError):
        cache.get("a", lambda: 1 / 0)
    assert cache.get("a", lambda: b"a") == b"a"
