import numpy as np
import pytest

from srjpeg.base.options import BEST_MODEL, DEFAULT_MODEL, Coding, Resources
from srjpeg.formats import tiling
from srjpeg.formats.v1.model import engine, plain
from srjpeg.formats.v1.tile_coder import TileCoder
from srjpeg.native import simd

ALONE = Resources(jobs=1)


@pytest.mark.parametrize("model", [DEFAULT_MODEL, BEST_MODEL])
@pytest.mark.parametrize("name", ["photo", "extreme", "wider than a batch"])
def test_every_kernel_writes_and_reads_the_bytes_of_the_numpy_engine(
    pictures, name, model, monkeypatch
):
    picture, coding = pictures[name], TileCoder(Coding(model, "learned"))
    with monkeypatch.context() as patch:
        patch.setattr(engine, "run", plain.run)
        patch.setattr(engine, "fill_reference", plain.fill_reference)
        expected = tiling.encode([picture], coding, ALONE, verify=model == DEFAULT_MODEL)
    for kernel in simd.available():
        monkeypatch.setenv("SRJPEG_SIMD", kernel)
        assert tiling.encode([picture], coding, ALONE, verify=False) == expected, kernel
        (decoded,) = tiling.decode(expected, coding, ALONE)
        assert all(map(np.array_equal, decoded.planes, picture.planes)), kernel
