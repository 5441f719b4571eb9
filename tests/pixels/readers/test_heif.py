import io
import sys

import numpy as np
import pytest
from PIL import Image

from srjpeg import pixels
from srjpeg.errors import SrjpegError, UnsupportedError


def heic(image, **keywords):
    file = io.BytesIO()
    pytest.importorskip("pillow_heif").from_pillow(image).save(
        file, quality=95, chroma=444, **keywords
    )
    return file.getvalue()


def test_the_picture_is_turned_once_and_keeps_its_profile_and_exif(read, shapes, rgb_profile):
    tags = Image.Exif()
    tags.update({274: 6, 271: "Apple"})
    data = heic(shapes, exif=tags.tobytes(), icc_profile=rgb_profile)
    result = read(data)
    assert pixels.is_image(data[:100])
    assert np.abs(result.samples - np.rot90(shapes, -1).astype(int)).mean() < 3
    assert dict(result.metadata.getexif()) == {274: 1, 271: "Apple"}
    assert result.metadata.info["icc_profile"] == rgb_profile
    assert not result.notices
    with pytest.raises(SrjpegError, match="HEIC"):
        read(data[:-200])


def test_without_the_extra_the_refusal_names_it(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "pillow_heif", None)
    data = b"\0\0\0\x18ftypheic\0\0\0\0mif1heic"
    with pytest.raises(UnsupportedError, match=r"HEIC.*srjpeg\[heif\]"):
        read(data)
    assert not pixels.is_image(data)
