import io

import numpy as np
import pytest
from PIL import Image, ImageCms, ImageFile, ImageOps
from PIL.ExifTags import Base

import srjpeg
import srjpeg.pillow_plugin
from srjpeg import codec


@pytest.fixture
def shapes(testdata):
    with Image.open(testdata / "shapes.png") as image:
        return image.copy()


@pytest.mark.parametrize(
    "settings", [{}, {"quality": 50, "subsampling": 0}, {"quality": -1, "subsampling": -1}]
)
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


@pytest.fixture(scope="module")
def photo(testdata):
    """A JPEG with EXIF and a profile, and its .srj file."""
    tags, jpeg = Image.Exif(), io.BytesIO()
    tags[Base.Make] = "Camera"
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    with Image.open(testdata / "coffee.png") as image:
        image.crop((0, 0, 203, 150)).save(
            jpeg, "JPEG", exif=tags, icc_profile=profile, subsampling=0
        )
    return jpeg.getvalue(), srjpeg.encode(jpeg.getvalue())


def test_metadata_and_small_pictures_need_no_tile(photo, monkeypatch):
    monkeypatch.delattr(codec, "unpack")
    theirs, ours = (Image.open(io.BytesIO(data)) for data in photo)
    assert ours.getexif()[Base.Make] == "Camera"
    assert (ours.size, ours.info["icc_profile"]) == (theirs.size, theirs.info["icc_profile"])
    for image in ours, theirs:
        image.thumbnail((24, 24))
    assert np.abs(np.asarray(ours, int) - theirs).mean() < 3


@pytest.mark.parametrize("mode", [None, "L"])
@pytest.mark.parametrize("size", [(10, 10), (40, 30), (100, 70), (200, 200), None])
def test_draft_does_as_for_a_jpeg(photo, mode, size):
    theirs, ours = (Image.open(io.BytesIO(data)) for data in photo)
    assert ours.draft(mode, size) == theirs.draft(mode, size)
    assert (ours.size, ours.mode) == (theirs.size, theirs.mode)
    assert np.abs(np.asarray(ours, int) - theirs).mean() < 1


@pytest.mark.parametrize("signs", [None, "raw"])
def test_the_incremental_parser_works(photo, signs):
    data, parser = srjpeg.encode(photo[0], signs=signs), ImageFile.Parser()
    for start in range(0, len(data), 100):
        parser.feed(data[start : start + 100])
    image = parser.close()
    assert image.tobytes() == Image.open(io.BytesIO(photo[0])).tobytes()
    assert image.get_format_mimetype() == "image/x-srjpeg"


def test_save_takes_the_coding_keywords(shapes):
    shapes.putalpha(shapes.convert("L"))
    file, keywords = (
        io.BytesIO(),
        {"keep_alpha": True, "fast": True, "parity": 5, "max_bytes": 3000},
    )
    shapes.save(file, "SRJ", **keywords)
    assert file.getvalue() == srjpeg.encode(shapes, **keywords)
    image = Image.open(file)
    assert image.mode == "RGBA"
    assert image.getchannel("A").tobytes() == shapes.getchannel("A").tobytes()


def test_a_tuned_file_opens_restored(shapes):
    file = io.BytesIO()
    shapes.save(file, "SRJ", tune=True, quality=30)
    restored, plain = (srjpeg.decode(file.getvalue(), restore=r).tobytes() for r in (True, False))
    assert Image.open(file).tobytes() == restored != plain
