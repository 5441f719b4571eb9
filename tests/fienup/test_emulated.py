"""The NEON and AVX-512 steps, emulated, against this machine's scalar one."""

from pathlib import Path

import numpy as np

from srjpeg import fienup
from srjpeg.fienup import _step

ROWS, COLUMNS, STEPS = 3, 19, 3


def test_emulated_kernels_give_the_same_bits(emulated):
    package = Path(fienup.__file__).parent
    run = emulated.build(Path(__file__).with_name("run_steps.c"), *package.glob("step*.c"))
    for scale in (10, 1e-40):  # ordinary and subnormal numbers
        shape = 5, ROWS + 1, 64, _step.pitch(COLUMNS)
        arrays = np.random.default_rng(0).normal(0, scale, shape).astype(np.float32)
        source, anchor, bounds, solution, target = arrays
        bounds[:] = 3 * np.abs(bounds)
        given = arrays.tobytes()
        for _ in range(STEPS):
            _step.run(0, source, anchor, bounds, solution, target, COLUMNS, 1, 0.01, 0.3, 0, ROWS)
            source, target = target, source
        picture = np.s_[:ROWS, :, _step.LEAD : _step.LEAD + COLUMNS]
        for kernel in (emulated.index, 0):
            output = run(kernel, ROWS, COLUMNS, STEPS, input=given)
            found = np.frombuffer(output, np.float32).reshape(solution.shape)
            assert np.array_equal(found[picture], solution[picture])
