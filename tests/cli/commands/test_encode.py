import io
import os
import select
from pathlib import Path

import pytest
from PIL import Image

import srjpeg


def test_jpeg_comes_back_byte_for_byte_and_silently(cli, picture):
    original = picture("a.jpg")
    result = cli("encode", "a.jpg")
    assert (result.status, result.out, result.err) == (0, b"", "")
    Path("a.jpg").unlink()
    assert cli("decode", "a.jpg.srj").status == 0
    assert Path("a.jpg").read_bytes() == original


@pytest.mark.parametrize(
    ("flags", "settings"),
    [
        ((), {"quality": 75, "subsampling": "4:2:0"}),
        (("-q", 30, "--subsampling", "444"), {"quality": 30, "subsampling": "4:4:4"}),
        (("--subsampling", "4:2:2", "--no-verify"), {"quality": 75, "subsampling": "4:2:2"}),
    ],
)
def test_image_gets_libjpegs_tables_and_sampling(cli, picture, flags, settings):
    picture("a.png")
    picture("peer.jpg", **settings)
    assert cli("encode", "a.png", "a.srj", *flags).status == 0
    ours = Image.open(io.BytesIO(cli("decode", "a.srj", "-", "--format", "jpg").out))
    with Image.open("peer.jpg") as peer:
        assert (ours.quantization, ours.layer) == (peer.quantization, peer.layer)


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        (("--best",), {"best": True}),
        (("--fast",), {"fast": True}),
        (("--parity", "2.5%"), {"parity": 2.5}),
        (("--tune", "-q", 40), {"tune": True, "quality": 40}),
        (("--max-bytes", "0.2k"), {"max_bytes": 200}),
        (("--signs", "learned"), {"signs": "learned"}),
        (("--signs", "raw"), {"signs": "raw"}),
        (
            ("--signs", "fienup", "--cascades", 2, "--iterations", 5),
            {"signs": "fienup", "cascades": 2, "iterations": 5},
        ),
    ],
)
@pytest.mark.filterwarnings("ignore::srjpeg.SrjpegWarning")
def test_coding_flags_mean_what_the_api_keywords_do(cli, picture, flags, keywords):
    original = picture("a.jpg")
    written = cli("encode", "a.jpg", "-", *flags).out
    assert written == srjpeg.encode(original, **keywords) != srjpeg.encode(original)


def test_solver_flags_without_the_solver_get_a_warning(cli, picture):
    picture("a.jpg")
    assert cli("encode", "a.jpg", "--cascades", 1).is_one_line(0, "--cascades", "fienup")


def test_quality_on_a_jpeg_gives_a_notice_that_quiet_hides(cli, picture):
    picture("a.jpg")
    assert cli("encode", "a.jpg", "-q", 50).is_one_line(0, "a.jpg", "quality")
    result = cli("encode", "a.jpg", "-q", 50, "-f", "--quiet", "--json")
    assert result.err == "" and result.records[0]["kind"] == "image"


def test_png_named_like_a_jpeg_gets_a_notice(cli, picture):
    picture("a.jpg", format="PNG")
    assert cli("encode", "a.jpg").is_one_line(0, "a.jpg", "not a JPEG", "loss")


@pytest.mark.parametrize("arguments", [["t/a.jpg", "t/b.jpg"], ["-r", "t"]])
def test_lossless_fails_what_would_not_come_back(cli, picture, files, arguments):
    picture("t/a.jpg", format="PNG")
    picture("t/b.jpg")
    result = cli("encode", *arguments, "--lossless", "--quiet", "-j", 1)
    assert result.is_one_line(1, "t/a.jpg", "not a JPEG")
    assert set(files("t")) == {"a.jpg", "b.jpg", "b.jpg.srj"}


@pytest.mark.parametrize("flags", [["--strip"], ["--subsampling", "444"]])
def test_lossy_flags_on_a_repack_are_an_error(cli, picture, files, flags):
    picture("a.jpg")
    assert cli("encode", "a.jpg", *flags).is_one_line(1, "a.jpg", flags[0].lstrip("-"))
    assert list(files()) == ["a.jpg"]


def test_strip_leaves_out_exif(cli, picture):
    exif = Image.Exif()
    exif[0x010F] = "Pinhole"
    picture("a.png", exif=exif)
    assert b"Pinhole" in srjpeg.decode_jpeg(cli("encode", "a.png", "-").out)
    assert b"Pinhole" not in srjpeg.decode_jpeg(cli("encode", "a.png", "-", "--strip").out)


@pytest.mark.parametrize(
    ("flags", "colour"),
    [
        ((), (255, 255, 255)),
        (("--background", "black"), (0, 0, 0)),
        (("--background", "#336699"), (0x33, 0x66, 0x99)),
    ],
)
def test_background_shows_through_transparency(cli, flags, colour):
    Image.new("RGBA", (16, 16), (200, 0, 0, 0)).save("a.png")
    result = cli("encode", "a.png", "-", "-q", 100, *flags)
    assert result.is_one_line(0, "a.png", "transparen")
    assert srjpeg.decode(result.out).convert("RGB").getpixel((8, 8)) == pytest.approx(colour, abs=2)


def test_animation_is_refused_unless_a_frame_is_picked(cli):
    black, white = (Image.new("RGB", (16, 16), colour) for colour in ("black", "white"))
    black.save("a.gif", save_all=True, append_images=[white])
    assert cli("encode", "a.gif").is_one_line(1, "a.gif", "--frame")
    picked = srjpeg.decode(cli("encode", "a.gif", "-", "--frame", 1).out)
    assert picked.convert("L").getpixel((8, 8)) == 255


def test_past_the_pixel_limit_a_jpeg_is_stored_and_an_image_refused(cli, picture):
    picture("a.jpg")
    picture("b.png")
    stored, refused = cli("encode", "a.jpg", "b.png", "--max-pixels", 100, "--json").records
    assert stored["kind"] == "stored" and stored["notices"]
    assert "--max-pixels" in refused["error"]


@pytest.mark.parametrize(
    ("content", "cause"), [(None, "no such file"), (b"", "empty"), (b"Dear diary", "not an image")]
)
def test_bad_input_is_one_line_and_no_output(cli, files, content, cause):
    if content is not None:
        Path("a.png").write_bytes(content)
    before = files()
    assert cli("encode", "a.png").is_one_line(1, "a.png: ", cause)
    assert files() == before


def test_stdin_goes_to_stdout_through_real_pipes(spawn, picture):
    original = picture("a.jpg")
    packed = spawn("encode", "-").result(original).out
    assert spawn("decode", "-").result(packed).out == original


def test_stdin_goes_to_a_named_output(cli, picture):
    original = picture("a.jpg")
    assert cli("encode", "-", "a.srj", stdin=original).status == 0
    assert srjpeg.decode_jpeg(Path("a.srj").read_bytes()) == original


def test_output_without_the_suffix_gets_a_hint(cli, picture):
    picture("a.png")
    assert cli("encode", "a.png", "a.jpg", "--quiet").is_one_line(1, "a.jpg: no such", "needs .srj")


def test_non_blocking_stdin_is_read_to_its_end(spawn, picture, wait_until):
    original = picture("a.jpg")
    reader, writer = os.pipe()
    os.set_blocking(reader, False)
    process = spawn("encode", "-", stdin=reader)
    with open(reader, "rb"), open(writer, "wb", buffering=0) as pipe:
        pipe.write(original[:700])
        wait_until(lambda: not select.select([reader], [], [], 0)[0])
        pipe.write(original[700:])
    assert srjpeg.decode_jpeg(process.result().out) == original
