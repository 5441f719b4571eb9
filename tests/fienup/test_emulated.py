"""The kernels, cross-compiled and emulated, against this machine's scalar one."""

import runpy
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from srjpeg.fienup import _step
from srjpeg.native import simd

COMPILER, EMULATOR = "aarch64-linux-gnu-gcc", "qemu-aarch64"
HERE = Path(__file__).parent
ROOT = HERE.parents[1]
ROWS, COLUMNS, STEPS = 3, 11, 3

pytestmark = pytest.mark.skipif(
    not (shutil.which(COMPILER) and shutil.which(EMULATOR)),
    reason=f"needs {COMPILER} and {EMULATOR}",
)


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    pytest.importorskip("setuptools")
    flags = runpy.run_path(ROOT / "scripts" / "build_kernels.py")["GCC_FLAGS"]
    package, built = ROOT / "srjpeg" / "fienup", tmp_path_factory.mktemp("arm") / "run"
    sources = [HERE / "run_steps.c", *package.glob("step*.c")]
    includes = [f"-I{package}", f"-I{ROOT / 'srjpeg' / 'native'}"]
    command = [COMPILER, *flags, "-Werror", "-static", *includes, *sources, "-lm", "-o", built]
    subprocess.run(command, check=True)
    return built


@pytest.mark.parametrize("scale", [10, 1e-40], ids=["ordinary", "subnormal"])
@pytest.mark.parametrize("name", ["scalar", "neon"])
def test_aarch64_gives_the_same_bits(program, name, scale):
    shape = 5, ROWS + 1, 64, _step.pitch(COLUMNS)
    arrays = np.random.default_rng(0).normal(0, scale, shape).astype(np.float32)
    source, anchor, bounds, solution, target = arrays
    bounds[:] = 3 * np.abs(bounds)
    arguments = map(str, (simd.KERNELS.index(name), ROWS, COLUMNS, STEPS))
    emulated = subprocess.run(
        [EMULATOR, program, *arguments], input=arrays.tobytes(), capture_output=True, check=True
    )
    for _ in range(STEPS):
        _step.run(0, source, anchor, bounds, solution, target, COLUMNS, 1, 0.01, 0.3, 0, ROWS)
        source, target = target, source
    found = np.frombuffer(emulated.stdout, np.float32).reshape(solution.shape)
    picture = np.s_[:ROWS, :, _step.LEAD : _step.LEAD + COLUMNS]
    assert np.array_equal(found[picture], solution[picture])
