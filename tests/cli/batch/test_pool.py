import os
import signal

import pytest

from srjpeg import codec
from srjpeg.cli.batch import pool


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_workers_write_what_one_process_writes(cli, library, files, monkeypatch, method):
    monkeypatch.setattr(pool, "START_METHOD", method)
    assert cli("encode", "-r", "photos", "-o", "one", "-j", 1).status == 0
    assert cli("encode", "-r", "photos", "-o", "two", "-j", 2).status == 0
    assert files("one") == files("two") and len(files("one")) == len(library)


@pytest.mark.parametrize(
    ("die", "cause"),
    [(lambda: os.kill(os.getpid(), signal.SIGKILL), "memory"), (lambda: os._exit(3), "status 3")],
)
def test_worker_that_dies_fails_only_its_file(cli, library, files, monkeypatch, die, cause):
    encode = codec.encode

    def dying(data, options):
        if data in (library["a.jpg"], library["b.jpg"]):
            die()
        return encode(data, options)

    monkeypatch.setattr(pool, "START_METHOD", "fork")
    monkeypatch.setattr(codec, "encode", dying)
    result = cli("encode", "-r", "photos", "--rm", "--json", "-j", 2)
    assert result.status == 1
    assert [cause in str(record["error"]) for record in result.records] == [1, 1, 0, 0]
    assert set(files("photos")) == {"a.jpg", "b.jpg", "trip/a.jpg.srj", "trip/day 2/c.jpg.srj"}


@pytest.mark.parametrize(
    ("count", "jobs", "expected"),
    [(3, 8, [3, 3, 2]), (5, 2, [1, 1, 1, 1, 1]), (2, 16, [16, 16]), (18, 16, [1, 1] + [2] * 16)],
)
def test_spare_cores_go_to_tiles(monkeypatch, count, jobs, expected):
    monkeypatch.setattr(pool, "all_cores", lambda: 16)
    assert [pool.threads_for(index, count, jobs) for index in range(count)] == expected
