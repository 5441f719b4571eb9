import contextlib
import io
import json
import os
import signal
import subprocess
import sys
import textwrap
import time
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from srjpeg.cli import program

PATIENCE_SECONDS = 60
# The self-test would take a third of a short process's time, and has tests of its own.
NO_SELF_TEST = "from srjpeg.cli.batch import conversion; conversion.check_kernels = lambda: None\n"


@dataclass
class Result:
    status: int
    out: bytes
    err: str

    @property
    def records(self):
        return [json.loads(line) for line in self.out.decode("ascii").splitlines()]

    def is_one_line(self, status, *words):
        assert self.status == status, self.err
        assert self.err.startswith("srjpeg: ") and self.err.count("\n") == 1, self.err
        return all(word in self.err for word in words)


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli(capfdbinary, monkeypatch):
    """Runs a command line in this process, which saves most tests a start-up."""
    # Other tests leave threads behind, which Python 3.12 and later mention at each fork.
    warnings.filterwarnings("ignore", ".*multi-threaded, use of fork", DeprecationWarning)

    def run(*arguments, stdin=b""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        status = program.run([str(argument) for argument in arguments])
        out, err = capfdbinary.readouterr()
        return Result(status, out, err.decode())

    return run


class Process(subprocess.Popen):
    def result(self, stdin=None):
        out, err = self.communicate(stdin, timeout=PATIENCE_SECONDS)
        return Result(self.returncode, out or b"", (err or b"").decode())


@pytest.fixture
def spawn():
    """Starts the command in a process group of its own, after `prelude` has planted a fault."""
    started = []

    def start(*arguments, prelude="", **streams):
        code = f"{textwrap.dedent(prelude)}\nfrom srjpeg.cli import main\nmain()"
        code = NO_SELF_TEST + code if "--rm" in arguments else code
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        command = [sys.executable, "-c", code, *map(str, arguments)]
        started.append(Process(command, start_new_session=True, **pipes | streams))
        return started[-1]

    yield start
    for process in started:
        with process, contextlib.suppress(ProcessLookupError):
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)


@pytest.fixture
def picture():
    """Writes a small picture, in the format that its name says, and returns the file's bytes."""

    def write(name, seed=0, size=(48, 32), **settings):
        coarse = np.random.default_rng(seed).integers(0, 256, (4, 6, 3), dtype=np.uint8)
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Image.fromarray(coarse).resize(size, Image.Resampling.BICUBIC).save(name, **settings)
        return Path(name).read_bytes()

    return write


@pytest.fixture
def library(picture):
    """Four JPEGs in nested folders, by their paths below `photos`."""
    names = ["a.jpg", "b.jpg", "trip/a.jpg", "trip/day 2/c.jpg"]
    return {name: picture(f"photos/{name}", seed) for seed, name in enumerate(names)}


@pytest.fixture
def files():
    """The content of every file below a folder, hidden ones too."""

    def read(folder="."):
        found = sorted(path for path in Path(folder).rglob("*") if path.is_file())
        return {path.relative_to(folder).as_posix(): path.read_bytes() for path in found}

    return read


@pytest.fixture
def wait_until():
    def wait(condition):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not condition():
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.02)

    return wait
