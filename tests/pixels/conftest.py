import io
import struct
from dataclasses import dataclass

import numpy as np
import pytest
from PIL import Image, ImageCms

from srjpeg import jpeg, pixels
from srjpeg.base.options import Options
from srjpeg.jpeg import markers

FINEST = {"quality": 100, "subsampling": "444"}


@pytest.fixture
def shapes(testdata):
    with Image.open(testdata / "shapes.png") as image:
        return image.copy()


@pytest.fixture
def saved():
    """The bytes of an image saved by Pillow."""

    def save(image, format, **keywords):
        file = io.BytesIO()
        image.save(file, format, **keywords)
        return file.getvalue()

    return save


@dataclass
class Read:
    picture: pixels.Picture
    samples: np.ndarray

    @property
    def notices(self):
        return " | ".join(self.picture.notices)

    @property
    def metadata(self):
        """A blank JPEG under the picture's segments, as Pillow reads it."""
        file = io.BytesIO()
        Image.new("L", (1, 1)).save(file, "JPEG")
        soi, after_jfif = file.getvalue()[:2], file.getvalue()[20:]
        return Image.open(io.BytesIO(soi + self.picture.segments + after_jfif))

    @property
    def jpeg(self):
        return jpeg.standard_jpeg(self.picture.coefficients, self.picture.segments)

    def shows(self, expected):
        """Whether these are the samples read, and the coefficients are theirs."""
        ours = self.picture.coefficients
        theirs = pixels.read(np.asarray(expected, np.uint8), Options(**FINEST)).coefficients
        same = ours.layout == theirs.layout and all(map(np.array_equal, ours.planes, theirs.planes))
        return same and np.array_equal(self.samples, expected)


@pytest.fixture
def read():
    def read(source, **keywords):
        options = Options(**FINEST, **keywords)
        return Read(pixels.read(source, options), pixels.read_samples(source, options)[0])

    return read


class Pipe(io.RawIOBase):
    def __init__(self):
        self.received = bytearray()

    def write(self, data):
        self.received += data
        return len(data)


@pytest.fixture
def exported():
    """A JPEG's bytes in another format, and the notices. Like stdout, the sink cannot seek."""

    def export(jpeg, extension, **keywords):
        pipe = Pipe()
        notices = pixels.export(jpeg, extension, pipe, 10**6, **keywords)
        return bytes(pipe.received), " | ".join(notices)

    return export


@pytest.fixture
def with_segment():
    """A JPEG with one more segment after its SOI."""
    return lambda data, marker, body: data[:2] + markers.write(marker, body) + data[2:]


@pytest.fixture(scope="session")
def rgb_profile():
    return ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


@pytest.fixture(scope="session")
def gray_profile():
    return icc(b"mntr", b"GRAY", b"XYZ ", b"kTRC", b"curv" + struct.pack(">4xIH2x", 1, 563))


@pytest.fixture(scope="session")
def cmyk_profile():
    """A press on which any ink but black prints mid gray, unlike any conversion by formula."""
    identity = struct.pack(">9i", *(np.eye(3, dtype=int).ravel() << 16))
    ramp = bytes(range(256))
    table = b"mft1" + bytes([0, 0, 0, 0, 4, 3, 2, 0]) + identity
    table += ramp * 4 + bytes([128, 128, 128, 0, 128, 128]) * 2**3 + ramp * 3
    return icc(b"prtr", b"CMYK", b"Lab ", b"A2B0", table)


def icc(device, space, connection, tag, body):
    header = struct.pack(">I4xI", 144 + len(body), 0x02100000) + device + space + connection
    header = (header + bytes(12) + b"acsp").ljust(68, b"\0")
    header = (header + struct.pack(">3i", 63190, 65536, 54061)).ljust(128, b"\0")
    return header + struct.pack(">I4sII", 1, tag, 144, len(body)) + body
