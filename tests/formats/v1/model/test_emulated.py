"""The NEON and AVX-512 kernels, emulated, replay the calls of this machine's scalar one."""

import struct
from pathlib import Path

from srjpeg.base.options import BEST_MODEL, DEFAULT_MODEL, Coding, Resources
from srjpeg.formats import tiling
from srjpeg.formats.v1.model import _kernel, engine
from srjpeg.formats.v1.tile_coder import TileCoder


def test_emulated_kernels_leave_the_same_arrays(emulated, pictures, monkeypatch):
    folder = Path(engine.__file__).with_name("kernel")
    driver = Path(__file__).with_name("replay.c")
    replay = emulated.build(driver, folder / "job.c", *folder.glob("kernel_*.c"))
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
    monkeypatch.setattr(_kernel, "fill_reference", recorded(1, _kernel.fill_reference))
    for picture in pictures.values():
        for model in (DEFAULT_MODEL, BEST_MODEL):
            tiling.encode(
                [picture], TileCoder(Coding(model, "learned")), Resources(jobs=1), verify=True
            )

    for kernel in (emulated.index, 0):
        same = replay(kernel, input=calls) == results  # too long for pytest to show a difference
        assert same, kernel
