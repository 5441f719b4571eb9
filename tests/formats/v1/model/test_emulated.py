import runpy
import shutil
import struct
import subprocess
from pathlib import Path

import pytest

from srjpeg.base.options import BEST_MODEL, DEFAULT_MODEL, Coding, Resources
from srjpeg.formats import tiling
from srjpeg.formats.v1.model import _kernel
from srjpeg.native import simd

COMPILER, EMULATOR = "aarch64-linux-gnu-gcc", "qemu-aarch64"
ROOT = Path(__file__).parents[4]

pytestmark = pytest.mark.skipif(
    not (shutil.which(COMPILER) and shutil.which(EMULATOR)),
    reason=f"needs {COMPILER} and {EMULATOR}",
)


def test_neon_and_scalar_on_aarch64_match_scalar_here(pictures, tmp_path, monkeypatch):
    pytest.importorskip("setuptools")
    flags = runpy.run_path(ROOT / "scripts" / "build_kernels.py")["GCC_FLAGS"]
    folder = ROOT / "srjpeg" / "formats" / "v1" / "model" / "kernel"
    sources = [Path(__file__).with_name("replay.c"), folder / "job.c", *folder.glob("kernel_*.c")]
    includes = [f"-I{folder}", f"-I{ROOT / 'srjpeg' / 'native'}"]
    program = tmp_path / "replay"
    command = [COMPILER, *flags, "-Werror", "-static", *includes, *sources, "-o", program]
    subprocess.run(command, check=True)

    calls, results = bytearray(), bytearray()

    def recorded(number, function):
        def call(kernel, arrays):
            calls.extend(struct.pack("<2q", number, len(arrays)))
            for array in arrays:
                calls.extend(struct.pack("<q", array.nbytes) + array.tobytes())
            result = function(kernel, arrays)
            results.extend(struct.pack("<q", result) + b"".join(a.tobytes() for a in arrays))
            return result

        return call

    monkeypatch.setenv("SRJPEG_SIMD", "scalar")
    monkeypatch.setattr(_kernel, "run_pass", recorded(0, _kernel.run_pass))
    monkeypatch.setattr(_kernel, "fill_guide", recorded(1, _kernel.fill_guide))
    for picture in pictures.values():
        for model in (DEFAULT_MODEL, BEST_MODEL):
            tiling.encode([picture], Coding(model), Resources(jobs=1), verify=True)

    for name in ("neon", "scalar"):
        command = [EMULATOR, program, str(simd.KERNELS.index(name))]
        output = subprocess.run(command, input=calls, capture_output=True, check=True).stdout
        same = output == results  # too long for pytest to show a difference
        assert same, name
