import io

import pytest
from PIL import Image

from srjpeg.base.quant_tables import quantisation_steps


def test_tables_match_libjpeg_at_every_quality():
    for quality in range(1, 101):
        file = io.BytesIO()
        Image.new("RGB", (8, 8)).save(file, "JPEG", quality=quality)
        tables = Image.open(file).quantization
        assert quantisation_steps(quality, chroma=False) == tuple(tables[0])
        assert quantisation_steps(quality, chroma=True) == tuple(tables[1])


@pytest.mark.parametrize("quality", [0, 101])
def test_a_quality_off_the_scale_is_refused(quality):
    with pytest.raises(ValueError, match="from 1 to 100"):
        quantisation_steps(quality, chroma=False)
