import io
from pathlib import Path

import pytest
from PIL import Image

import srjpeg


@pytest.fixture
def original(picture):
    jpeg = picture("original.jpg")
    Path("a.srj").write_bytes(srjpeg.encode(jpeg))
    return jpeg


@pytest.mark.parametrize(
    ("arguments", "format_name"),
    [
        (["out.png"], "PNG"),
        (["out.TIF"], "TIFF"),
        (["out.ppm"], "PPM"),
        (["out.bmp"], "BMP"),
        (["out.jpg", "--format", "png"], "PNG"),
    ],
)
def test_pixels_are_libjpegs_in_the_format_asked_for(cli, original, arguments, format_name):
    assert cli("decode", "a.srj", *arguments).status == 0
    with Image.open(arguments[0]) as ours, Image.open("original.jpg") as peer:
        assert ours.format == format_name
        assert ours.tobytes() == peer.tobytes()


@pytest.mark.parametrize("name", ["out.jpg", "out.JPEG", "out.jfif", "out"])
def test_jpeg_names_get_the_original_bytes(cli, original, name):
    assert cli("decode", "a.srj", name).status == 0
    assert Path(name).read_bytes() == original


def test_stdout_gets_what_a_file_would(cli, original, picture):
    assert cli("decode", "a.srj", "-").out == original
    image = srjpeg.encode(picture("b.png"))
    assert Image.open(io.BytesIO(cli("decode", "-", stdin=image).out)).format == "PNG"
    tiff = cli("decode", "-", "--format", "tif", stdin=image).out
    assert Image.open(io.BytesIO(tiff)).format == "TIFF"


def test_jpeg_that_pillow_cannot_show_points_to_jpg_output(cli, picture):
    cut = picture("whole.jpg", size=(128, 128))[:-400]
    Path("a.srj").write_bytes(srjpeg.encode(cut))
    assert cli("decode", "a.srj", "a.png").is_one_line(1, "a.srj", ".jpg")
    assert not Path("a.png").exists()
    assert cli("verify", "a.srj").status == 0
    assert cli("decode", "a.srj", "-").out == cut


def flip(data, position):
    return data[:position] + bytes([data[position] ^ 4]) + data[position + 1 :]


DAMAGE = {
    "empty": lambda data: b"",
    "not a .srj": lambda data: b"Dear diary, " * 20,
    "cut short": lambda data: data[:-9],
    "newer": lambda data: data[:3] + b"\4" + data[4:],
    "damaged": lambda data: flip(data, len(data) - 20),
}


@pytest.mark.parametrize("command", [["decode"], ["decode", "out.png"], ["verify"]])
@pytest.mark.parametrize("cause", DAMAGE)
def test_bad_file_is_one_line_and_no_output(cli, original, files, command, cause):
    Path("a.srj").write_bytes(DAMAGE[cause](Path("a.srj").read_bytes()))
    before = files()
    assert cli(command[0], "a.srj", *command[1:]).is_one_line(1, "a.srj: ", cause)
    assert files() == before


def test_salvage_of_the_exact_original_gets_its_name(cli, picture):
    original = picture("a.jpg")
    Path("b.jpg.srj").write_bytes(srjpeg.encode(original) + bytes(100))
    assert cli("decode", "b.jpg.srj").status == 1
    assert cli("decode", "b.jpg.srj", "--salvage").status == 0
    assert Path("b.jpg").read_bytes() == original


@pytest.mark.parametrize(("flags", "name"), [([], "jpg"), (["--format", "png"], "png")])
def test_partial_salvage_fails_and_does_not_pose_as_the_original(cli, picture, files, flags, name):
    original = picture("a.jpg", size=(128, 96))
    Path("a.jpg.srj").write_bytes(srjpeg.encode(original)[:-60])
    assert cli("decode", "a.jpg.srj", "--salvage", "-f", *flags).is_one_line(1, "in part", "rows")
    assert set(files()) == {"a.jpg", "a.jpg.srj", f"a.salvaged.{name}"}
    assert files()["a.jpg"] == original
    with Image.open(f"a.salvaged.{name}") as image:
        assert image.size == (128, 96)


@pytest.mark.parametrize("tune", [False, True])
def test_restore_flags_mean_what_the_keyword_does(cli, picture, tune):
    data = srjpeg.encode(picture("a.png"), quality=20, tune=tune)
    shown = {}
    for restore, flags in {None: [], True: ["--restore"], False: ["--no-restore"]}.items():
        shown[restore] = Image.open(
            io.BytesIO(cli("decode", "-", *flags, stdin=data).out)
        ).tobytes()
        assert shown[restore] == srjpeg.decode(data, restore=restore).tobytes()
    assert shown[None] == shown[tune] != shown[not tune]


def test_restore_leaves_an_original_exact_and_says_so(cli, original):
    result = cli("decode", "a.srj", "-", "--restore")
    assert result.is_one_line(0, "--restore", "png") and result.out == original


def test_alpha_is_kept_in_a_png_and_its_loss_in_a_jpeg_is_noticed(cli):
    Image.new("RGBA", (16, 16), (200, 0, 0, 77)).save("a.png")
    assert cli("encode", "a.png", "a.srj", "--keep-alpha").err == ""
    assert Image.open(io.BytesIO(cli("decode", "a.srj", "-").out)).getpixel((3, 3))[3] == 77
    assert cli("decode", "a.srj", "a.jpg").is_one_line(0, "transparency")


def test_picture_past_the_pixel_limit_is_refused(cli, original):
    assert cli("decode", "a.srj", "--max-pixels", 100).is_one_line(1, "a.srj", "--max-pixels")
