import numpy as np
import pytest
from PIL import Image

from srjpeg.analysis.quantised import prepare
from srjpeg.analysis.settings import Quantiser


@pytest.fixture(scope="session")
def photo(testdata):
    """A detail with edges and smooth parts, in no whole number of blocks."""
    return np.asarray(Image.open(testdata / "astronaut.png").crop((150, 40, 301, 179)))


@pytest.fixture(scope="session")
def gray_plane(photo):
    def make(block_size=8, side=None):
        samples = np.ascontiguousarray(photo[:side, :side, 1])
        return prepare(samples, Quantiser(step=12, block_size=block_size), "444").planes[0]

    return make
