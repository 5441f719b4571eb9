import io

import pytest
from PIL import Image, ImageOps
from PIL.ExifTags import Base

import srjpeg
import srjpeg.pillow_plugin


@pytest.fixture
def shapes(testdata):
    with Image.open(testdata / "shapes.png") as image:
        return image.copy()


@pytest.mark.parametrize("settings", [{}, {"quality": 50, "subsampling": 0}])
def test_saving_and_opening_gives_what_jpeg_gives(shapes, tmp_path, settings):
    shapes.save(tmp_path / "a.srj", **settings)
    shapes.save(tmp_path / "a.jpg", **settings)
    with Image.open(tmp_path / "a.srj") as ours, Image.open(tmp_path / "a.jpg") as theirs:
        assert ours.format == "SRJ"
        assert ours.tobytes() == theirs.tobytes()


@pytest.mark.parametrize("mode", ["L", "RGB", "CMYK"])
def test_a_repacked_jpeg_opens_in_its_own_mode(shapes, mode):
    jpeg = io.BytesIO()
    shapes.convert(mode).save(jpeg, "JPEG")
    image = Image.open(io.BytesIO(srjpeg.encode(jpeg.getvalue())))
    assert (image.mode, image.size) == (mode, (67, 45))
    assert image.tobytes() == Image.open(jpeg).tobytes()


def test_open_reads_only_the_header(testdata):
    data = srjpeg.encode(testdata / "coffee.jpg", signs="raw")
    file = io.BytesIO(data)
    assert Image.open(file).size == (600, 400)
    assert file.tell() <= 4096 < len(data)


def test_damage_is_an_oserror_as_in_other_formats(testdata):
    data = srjpeg.encode(testdata / "coffee.jpg", signs="raw")
    image = Image.open(io.BytesIO(data[:-1]))
    with pytest.raises(OSError, match="cut short"):
        image.load()
    with pytest.raises(OSError, match="cut short"):
        Image.open(io.BytesIO(data[:6]))


def test_metadata_given_to_save_is_stored_and_the_image_left_alone(shapes, tmp_path):
    tags = Image.Exif()
    tags[Base.Orientation] = 6
    shapes.save(tmp_path / "a.srj", exif=tags, dpi=(300, 300), signs="raw")
    assert not shapes.info
    assert srjpeg.info((tmp_path / "a.srj").read_bytes()).signs == "raw"
    with Image.open(tmp_path / "a.srj") as image:
        assert image.getexif()[Base.Orientation] == 6
        assert image.info["dpi"] == (300, 300)
        assert ImageOps.exif_transpose(image).size == (45, 67)
