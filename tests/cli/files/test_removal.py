"""Runs that delete each other's copies, in every order."""

import os
import threading
from contextlib import nullcontext, suppress
from pathlib import Path

import pytest

import srjpeg
from srjpeg.cli import interrupts
from srjpeg.cli.files import removal, syscalls
from srjpeg.errors import SrjpegError

# Holds a run before it first touches its input's name, and after that, until the other is there.
IN_LOCKSTEP = """
    import os, pathlib, sys, time
    def meet(point):
        pathlib.Path(f"{point}-{sys.argv[1]}").touch()
        while len(list(pathlib.Path().glob(f"{point}-*"))) < 2:
            time.sleep(0.005)
    def held(call):
        def wrapper(path, *rest, **more):
            if path not in ("t/a.jpg", "t/a.jpg.srj"):
                return call(path, *rest, **more)
            meet("before")
            call(path, *rest, **more)
            meet("after")
        return wrapper
    os.unlink, os.rename = held(os.unlink), held(os.rename)
"""
KILLED_AFTER_RENAMING = """
    import os
    os.rename = lambda *paths, rename=os.rename: (rename(*paths), os._exit(9))
"""


class Scheduler:
    """Runs functions on threads, one at a time, and switches only where they call `pause`."""

    def __init__(self):
        self._turns, self._idle = {}, threading.Semaphore(0)

    def pause(self):
        if turn := self._turns.get(threading.current_thread()):
            self._idle.release()
            turn.acquire()

    def _actor(self, function):
        try:
            with suppress(SrjpegError, FileNotFoundError):
                function()
        finally:
            del self._turns[threading.current_thread()]
            self._idle.release()

    def each_order(self, actors, reset, check):
        """Calls `check` after every step of every interleaving, and yields after each of those."""
        prefixes = [()]
        while prefixes:
            prefix, taken = prefixes.pop(), ()
            reset()
            for actor in actors:
                thread = threading.Thread(target=self._actor, args=[actor], daemon=True)
                self._turns[thread] = threading.Semaphore(0)
                thread.start()
                self._idle.acquire()
            while turns := list(self._turns.values()):
                if len(taken) >= len(prefix):
                    prefixes += [(*taken, other) for other in range(1, len(turns))]
                taken += prefix[len(taken) : len(taken) + 1] or (0,)
                turns[taken[-1]].release()
                self._idle.acquire()
                check()
            yield


@pytest.fixture
def scheduler(monkeypatch):
    scheduler = Scheduler()

    def pausing(call):
        return lambda *arguments: (scheduler.pause(), call(*arguments))[1]

    for module, name in [(os, "rename"), (os, "unlink"), (removal, "require")]:
        monkeypatch.setattr(module, name, pausing(getattr(module, name)))
    monkeypatch.setattr(removal, "_put_back", pausing(removal._put_back))
    monkeypatch.setattr(interrupts, "deferring_exit", nullcontext())
    monkeypatch.setattr(syscalls, "sync_with_folders", os.stat)
    monkeypatch.setattr(removal, "ATTEMPTS", 1)
    return scheduler


@pytest.mark.parametrize("third_run_puts_back", [False, True])
def test_a_copy_survives_every_interleaving_and_a_kill_at_any_step(scheduler, third_run_puts_back):
    def reset():
        for name in {"a", "b"} - set(os.listdir()):
            Path(name).write_bytes(b"photo")

    def check():
        assert any(Path(name).read_bytes() == b"photo" for name in os.listdir())

    def put_back():
        scheduler.pause()
        for name in filter(removal.is_aside, os.listdir()):
            syscalls.rename_without_replacing(name, name[-1])

    actors = [
        lambda: removal.delete("a", b"photo", "b", b"photo"),
        lambda: removal.delete("b", b"photo", "a", b"photo"),
        *[put_back] * third_run_puts_back,
    ]
    endings = {tuple(sorted(os.listdir())) for _ in scheduler.each_order(actors, reset, check)}
    assert endings == {("a",), ("b",), ("a", "b")}


def test_slow_run_whose_file_was_put_back_starts_over(files, monkeypatch):
    def overtaken(*arguments, require=removal.require):
        monkeypatch.setattr(removal, "require", require)
        assert removal.put_back_in("") == [] and os.path.exists("a")

    Path("a").write_bytes(b"photo")
    Path("b").write_bytes(b"copy")
    monkeypatch.setattr(removal, "GRACE_SECONDS", 0)
    monkeypatch.setattr(removal, "require", overtaken)
    removal.delete("a", b"photo", "b", b"copy")
    assert files() == {"b": b"copy"}


def test_encode_and_decode_in_lockstep_keep_the_photo(spawn, picture, files):
    original = picture("t/a.jpg")
    Path("t/a.jpg.srj").write_bytes(srjpeg.encode(original))
    before = files("t")
    flags = ("-r", "t", "--rm", "--skip-existing")
    runs = [spawn(command, *flags, prelude=IN_LOCKSTEP) for command in ("encode", "decode")]
    errors = "".join(run.result().err for run in runs)
    assert files("t") and files("t").items() <= before.items()
    assert "was removed meanwhile" in errors


@pytest.mark.parametrize("name", ["a.jpg", "long" * 60 + ".jpg"], ids=["short", "long"])
def test_file_set_aside_by_a_killed_run_is_put_back(cli, spawn, picture, files, monkeypatch, name):
    original = picture(f"t/{name}")
    killed = spawn("encode", "-r", "t", "--rm", prelude=KILLED_AFTER_RENAMING).result()
    assert killed.status == 9 and name not in files("t") and original in files("t").values()
    Path(f"t/{name}.srj").unlink()
    monkeypatch.setattr(removal, "GRACE_SECONDS", 0)
    assert cli("encode", "-r", "t", "--rm", "--skip-existing").status == 0
    assert os.listdir("t") == [f"{name}.srj"]
    assert srjpeg.decode_jpeg(f"t/{name}.srj") == original


def test_file_is_not_put_back_over_a_newer_one(cli, picture, files, monkeypatch):
    picture("t/.srjpeg.aside-0123456789ab-a.jpg")
    picture("t/a.jpg", seed=1)
    before = files("t")
    monkeypatch.setattr(removal, "GRACE_SECONDS", 0)
    result = cli("encode", "-r", "t", "-o", "out", "--quiet")
    assert result.is_one_line(1, "aside-0123456789ab-a.jpg", "another file")
    assert files("t") == before
