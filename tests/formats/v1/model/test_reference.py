import numpy as np
import pytest

from srjpeg import simd, tiles
from srjpeg.model import engine, reference
from srjpeg.options import BEST_MODEL, DEFAULT_MODEL, Coding, Resources

ALONE = Resources(jobs=1)


@pytest.mark.parametrize("model", [DEFAULT_MODEL, BEST_MODEL])
@pytest.mark.parametrize("name", ["photo", "extreme", "wider than a run"])
def test_every_kernel_writes_and_reads_the_bytes_of_the_numpy_engine(
    pictures, name, model, monkeypatch
):
    picture, coding = pictures[name], Coding(model)
    with monkeypatch.context() as patch:
        patch.setattr(engine, "run", reference.run)
        patch.setattr(engine, "fill_guide", reference.fill_guide)
        expected = tiles.encode([picture], coding, ALONE, verify=model == DEFAULT_MODEL)
    for kernel in simd.available():
        monkeypatch.setenv("SRJPEG_SIMD", kernel)
        assert tiles.encode([picture], coding, ALONE, verify=False) == expected, kernel
        (decoded,) = tiles.decode(expected, coding, ALONE)
        assert all(map(np.array_equal, decoded.planes, picture.planes)), kernel
