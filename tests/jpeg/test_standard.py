import io
from dataclasses import replace

import numpy as np
from PIL import Image

from srjpeg import jpeg


def test_optimal_tables_give_the_same_picture_in_libjpegs_optimised_size(testdata):
    saved = io.BytesIO()
    Image.open(testdata / "coffee.png").convert("RGB").save(saved, "JPEG", optimize=True)
    jfif = saved.getvalue()[2:20]
    ours = jpeg.standard_jpeg(jpeg.read_coefficients(saved.getvalue()), jfif, optimise=True)
    assert np.array_equal(Image.open(io.BytesIO(ours)), Image.open(saved))
    assert len(ours) == len(saved.getvalue())


def test_cr_may_have_steps_of_its_own(testdata):
    picture = jpeg.read_coefficients((testdata / "coffee.jpg").read_bytes())
    luma, cb, cr = picture.layout.components
    layout = replace(picture.layout, components=(luma, cb, replace(cr, steps=(7,) * 64)))
    assert (
        jpeg.read_coefficients(jpeg.standard_jpeg(replace(picture, layout=layout), b"")).layout
        == layout
    )
