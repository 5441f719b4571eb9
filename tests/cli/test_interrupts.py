import os
import signal
from pathlib import Path

import psutil
import pytest

import srjpeg

NAMED_TEMPORARIES = """
    from srjpeg.cli.files import atomic
    atomic._open_unnamed = lambda *_: None
"""
# Each worker finishes one file, and then hangs in the middle of writing the next, in compiled
# code that no signal ends, as a long kernel would.
STALL = """
    import ctypes, os, pathlib
    from srjpeg.cli.files.attributes import Attributes
    written = []
    def stall(*_):
        if written:
            pathlib.Path(f"stalled-{os.getpid()}").touch()
            mutex, libc = ctypes.create_string_buffer(128), ctypes.CDLL(None)
            libc.pthread_mutex_lock(mutex)
            libc.pthread_mutex_lock(mutex)
        written.append(True)
    Attributes.give_to = stall
"""


@pytest.fixture
def stalled(spawn, library, wait_until):
    """Starts a batch with --rm, and returns it and its workers once all are in mid-write."""

    def start(jobs, prelude=""):
        process = spawn("encode", "-r", "photos", "--rm", "-j", jobs, prelude=STALL + prelude)
        wait_until(lambda: len(list(Path().glob("stalled-*"))) == jobs)
        return process, psutil.Process(process.pid).children(recursive=True)

    return start


def restored(left):
    return {
        name.removesuffix(".srj"): srjpeg.decode_jpeg(data) if name.endswith(".srj") else data
        for name, data in left.items()
    }


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(
    ("jobs", "number", "status"),
    [(1, signal.SIGTERM, 143), (2, signal.SIGINT, 130)],
)
def test_signal_ends_the_batch_leaving_no_partial_file(
    stalled, library, files, jobs, number, status
):
    process, workers = stalled(jobs, NAMED_TEMPORARIES)
    assert sum(name.endswith(".tmp") for name in files("photos")) == jobs
    os.killpg(process.pid, number)
    assert process.result().is_one_line(status, f"{jobs} lossless", f"{4 - jobs} not done")
    assert restored(files("photos")) == library
    assert all(map(is_gone, workers))


@pytest.mark.parametrize("prelude", ["", NAMED_TEMPORARIES], ids=["unnamed", "named"])
def test_workers_die_with_a_killed_parent_and_clean_up(
    stalled, library, files, wait_until, prelude
):
    process, workers = stalled(2, prelude)
    process.kill()
    assert len(workers) == 2
    wait_until(lambda: all(map(is_gone, workers)))
    assert restored(files("photos")) == library


@pytest.mark.parametrize("prelude", ["", NAMED_TEMPORARIES], ids=["unnamed", "named"])
def test_batch_resumes_after_kill_9(cli, stalled, library, files, prelude):
    process, _ = stalled(1, prelude)
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    result = cli("encode", "-r", "photos", "--rm", "--skip-existing", "-j", 1)
    assert result.is_one_line(0, "4 files: 3 lossless, 0 lossy, 1 skipped")
    left = {name: data for name, data in files("photos").items() if not name.endswith(".tmp")}
    assert all(name.endswith(".srj") for name in left) and restored(left) == library
