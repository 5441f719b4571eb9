import concurrent.futures
import json
import os
import pickle
import socket
import subprocess
import sys
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace

import pytest

from srjpeg.base.options import Options, Resources
from srjpeg.cli.batch import cluster
from srjpeg.cli.batch.task import Outcome, Task
from srjpeg.cli.commands.encode import Encoding

pytest.importorskip("distributed")

# The doomed worker hangs on its first file, so that it is sure to die in the middle of one.
HANG = """
import pathlib, threading
from srjpeg import codec
def hang(*_):
    pathlib.Path("hanging").touch()
    threading.Event().wait()
codec.encode = hang
"""


@pytest.fixture
def dask(tmp_path):
    """Starts `dask` commands on loopback, in a working directory that is not the client's."""
    home = tmp_path / "cluster"
    home.mkdir()
    started = []

    def start(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, "--scheduler-file", "scheduler.json"]
        command += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        started.append(subprocess.Popen(command, cwd=home, stderr=subprocess.DEVNULL))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


def test_batch_survives_a_killed_worker_and_reports_a_broken_cluster(
    cli, spawn, dask, library, files, wait_until, monkeypatch
):
    """One test, because a cluster takes seconds to start."""
    scheduler = dask("scheduler", "--port", "0")
    announcement = Path("cluster/scheduler.json")
    wait_until(lambda: announcement.exists() and announcement.read_text().endswith("}"))
    address = json.loads(announcement.read_text())["address"]
    encode = ("encode", "-r", "photos", "--scheduler", address)

    monkeypatch.setattr(cluster, "WORKERLESS_SECONDS", 0)
    result = cli(*encode, "--quiet")
    assert result.is_one_line(1, address, "no workers")
    monkeypatch.setattr(cluster, "WORKERLESS_SECONDS", 60)

    Path("cluster/hang.py").write_text(HANG)
    worker = ("worker", "--no-nanny", "--nthreads", "1", "--local-directory", ".")
    doomed = dask(*worker, "--preload", "hang.py")
    batch = spawn(*encode, "-o", "there")
    wait_until(Path("cluster/hanging").exists)
    dask(*worker)
    wait_until(lambda: files("there"))
    doomed.kill()
    assert batch.result().is_one_line(0, "4 lossless")
    cli("encode", "-r", "photos", "-o", "here", "-j", 1)
    assert files("there") == files("here")
    assert cli("verify", "-r", "there", "--against", "photos", "--scheduler", address).status == 0

    # As on a machine without the mount, the paths that the worker gets lead nowhere.
    with monkeypatch.context() as patch:
        exported = cluster._exported
        patch.setattr(cluster, "_exported", lambda task: exported(Task(f"unmounted/{task.input}")))
        result = cli("encode", "photos/a.jpg", "--scheduler", address)
    assert result.is_one_line(1, "photos/a.jpg", "worker tcp://127.0.0.1", "cannot see")

    os.mkfifo("slow.jpg")
    batch = spawn("encode", "slow.jpg", "--scheduler", address)
    with open("slow.jpg", "wb"):  # returns once the worker has begun to read
        scheduler.kill()
        assert batch.result().is_one_line(1, address, "lost")


@pytest.mark.parametrize(("installed", "words"), [(None, "lacks srjpeg"), ("0.1", "srjpeg 0.1")])
def test_unfit_worker_answers_without_unpickling_srjpeg(installed, words):
    import cloudpickle

    worker = f"""if True:
        import importlib.metadata, pickle, sys
        importlib.metadata.version = lambda _: {installed!r}
        sys.modules["srjpeg"], sys.modules["srjpeg.codec"] = None, {installed!r}
        print(pickle.load(sys.stdin.buffer)(b"a job"))
    """
    entry = cloudpickle.dumps(cluster._entry_point("9.0"))
    answer = subprocess.check_output([sys.executable, "-c", worker], input=entry).decode()
    assert words in answer and "install version 9.0" in answer


def test_file_that_kills_workers_does_not_fail_the_one_beside_it(cli, library, monkeypatch):
    from distributed import KilledWorker

    held = {}

    class Future(concurrent.futures.Future):
        """Its one worker dies whenever it holds the bad file, and Dask blames all that it held."""

        def add_done_callback(self, callback):
            callback(self)

        def result(self, timeout):
            if any(task.input.endswith("photos/a.jpg") for task in held.values()):
                blamed.update(held)
            if self in blamed:
                raise KilledWorker("key", None, 3)
            return pickle.dumps(Outcome("jpeg"))

        def release(self):
            del held[self]

    def submit(_entry, job, pure):
        held[future := Future()] = pickle.loads(job)[2]
        return future

    blamed = set()
    client = SimpleNamespace(
        status="running", run=lambda *_: {}, nthreads=lambda: {"worker": 1}, submit=submit
    )
    monkeypatch.setattr(cluster.Cluster, "_connected", lambda _: nullcontext(client))
    result = cli("encode", "-r", "photos", "--scheduler", "unused", "--quiet")
    assert result.is_one_line(1, "photos/a.jpg", "memory") and len(blamed) == 3


def test_task_run_again_after_its_input_was_deleted_is_no_failure(picture):
    picture("a.jpg")
    task = cluster._exported(Task("a.jpg", "a.jpg.srj"))
    work, resources = Encoding(remove=True, options=Options()), Resources()
    assert cluster._run(work, task, resources).removed
    again = cluster._run(work, task, resources)
    assert again.skipped and again.error is None


def test_unreachable_scheduler_is_one_line(cli, picture, files, monkeypatch):
    picture("a.jpg")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        result = cli("encode", "a.jpg", "--scheduler", address)
    assert result.is_one_line(1, address, "cannot be reached")
    assert list(files()) == ["a.jpg"]


def test_missing_dask_says_what_to_install(cli, picture, monkeypatch):
    picture("a.jpg")
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert cli("encode", "a.jpg", "--scheduler", "unused").is_one_line(1, "pip install")
