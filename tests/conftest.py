import runpy
import shutil
import subprocess
from pathlib import Path

import pytest

from srjpeg.native import simd

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def testdata():
    return ROOT / "testdata"


@pytest.fixture(scope="session")
def shared_data():
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the measuring images are not in ../shared/data")
    return folder


@pytest.fixture(params=simd.available())
def kernel(request, monkeypatch):
    """Runs a test once under each kernel that this machine has."""
    monkeypatch.setenv("SRJPEG_SIMD", request.param)
    return request.param


class Emulated:
    """An instruction set that this machine may lack: NEON under qemu, or AVX-512 under SIMDe."""

    def __init__(self, name, compiler, emulator, folders):
        self.name, self.index = name, simd.KERNELS.index(name)
        self._compiler, self._emulator, self._folders = compiler, emulator, folders

    def build(self, *sources):
        """Compile a C program. Returns `run(*arguments, input=b"")`, which gives its output."""
        pytest.importorskip("setuptools")
        flags = [*runpy.run_path(ROOT / "scripts" / "build_kernels.py")["GCC_FLAGS"], "-Og"]
        flags += [
            f"-I{folder}" for folder in {ROOT / "srjpeg/native", *(s.parent for s in sources)}
        ]
        program = self._folders.mktemp(self.name) / "program"
        subprocess.run([*self._compiler, *flags, *sources, "-lm", "-o", program], check=True)

        def run(*arguments, input=b""):
            command = [*self._emulator, program, *map(str, arguments)]
            return subprocess.run(command, input=input, stdout=subprocess.PIPE, check=True).stdout

        return run


@pytest.fixture(scope="session", params=["neon", "avx512"])
def emulated(request, tmp_path_factory):
    """Runs a test once for each instruction set that can be emulated here."""
    if request.param == "neon":
        compiler, emulator = ["aarch64-linux-gnu-gcc", "-static", "-Werror"], ["qemu-aarch64"]
        if not (shutil.which(compiler[0]) and shutil.which(emulator[0])):
            pytest.skip(f"needs {compiler[0]} and {emulator[0]}")
    else:
        stand_in = ["-isystem", ROOT / "tests" / "emulation"]
        compiler, emulator = ["gcc", "-mavx2", "-Wno-psabi", *stand_in], []
        if not ("avx2" in simd.available() and Path("/usr/include/simde").is_dir()):
            pytest.skip("needs AVX2 and SIMDe (libsimde-dev)")
    return Emulated(request.param, compiler, emulator, tmp_path_factory)
