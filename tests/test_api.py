import io
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from PIL import Image

import srjpeg


@pytest.fixture(scope="module")
def image(testdata):
    return Image.open(testdata / "coffee.png").convert("RGB").resize((60, 40))


def test_every_kind_of_source_gives_the_same_file(image, tmp_path):
    path = tmp_path / "a.png"
    Image.fromarray(np.asarray(image)).save(path)
    data = path.read_bytes()
    sources = [path, str(path), data, bytearray(data), memoryview(data), io.BytesIO(data)]
    sources += [Image.open(io.BytesIO(data)), np.asarray(image)]
    assert len({srjpeg.encode(source, quality=50) for source in sources}) == 1


def test_a_srj_file_is_read_from_bytes_a_path_or_a_file(image, tmp_path):
    expected = io.BytesIO()
    image.save(expected, "JPEG", quality=50)
    path = tmp_path / "a.srj"
    path.write_bytes(data := srjpeg.encode(expected.getvalue()))
    for source in (lambda: data, lambda: path, lambda: str(path), lambda: io.BytesIO(data)):
        assert srjpeg.decode_jpeg(source()) == expected.getvalue()
        assert srjpeg.decode(source()).tobytes() == Image.open(expected).tobytes()
        assert (srjpeg.info(source()).width, srjpeg.info(source()).file_bytes) == (60, len(data))


def test_the_keywords_reach_the_file(image):
    keywords = {"quality": 33, "signs": "fienup", "cascades": 2, "iterations": 3}
    header = srjpeg.info(srjpeg.encode(image, subsampling="4:2:2", best=True, **keywords))
    assert {name: getattr(header, name) for name in keywords} == keywords
    assert (header.subsampling, header.model) == ("422", 1)


@pytest.mark.parametrize(
    ("keywords", "error"),
    [
        ({"quality": 0}, ValueError),
        ({"quality": 101}, ValueError),
        ({"quality": 7.5}, TypeError),
        ({"quality": True}, TypeError),
        ({"subsampling": "411"}, ValueError),
        ({"signs": "guess"}, ValueError),
        ({"cascades": 0}, ValueError),
        ({"iterations": 10**6}, ValueError),
        ({"background": "white"}, TypeError),
        ({"background": (0, 0, 256)}, ValueError),
        ({"frame": -1}, ValueError),
        ({"jobs": 0}, ValueError),
        ({"max_pixels": 0}, ValueError),
    ],
    ids=str,
)
def test_a_bad_keyword_is_named(keywords, error, image):
    with pytest.raises(error, match=next(iter(keywords))):
        srjpeg.encode(image, **keywords)


@pytest.mark.parametrize("source", [None, 7, io.StringIO("text")], ids=type)
def test_a_source_of_the_wrong_type_is_a_type_error(source):
    for function in (srjpeg.encode, srjpeg.decode, srjpeg.info):
        with pytest.raises(TypeError, match="a path, bytes or a binary file"):
            function(source)


@pytest.mark.parametrize("data", [b"", b"plain text"])
def test_bad_input_is_a_srjpeg_error(data):
    for function in (srjpeg.encode, srjpeg.decode, srjpeg.decode_jpeg, srjpeg.info):
        with pytest.raises(srjpeg.SrjpegError):
            function(data)


def test_a_notice_is_a_warning_at_the_callers_line():
    with pytest.warns(srjpeg.SrjpegWarning, match="stored") as caught:
        srjpeg.encode(b"\xff\xd8\xff\xe0")
    assert caught[0].filename == __file__


def test_threads_get_what_one_thread_does(image):
    def round_trip(quality):
        return srjpeg.decode_jpeg(srjpeg.encode(np.asarray(image), quality=quality))

    qualities = range(10, 90, 10)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(round_trip, qualities)) == list(map(round_trip, qualities))


def test_numpy_and_pillow_load_only_when_needed(image, tmp_path):
    image.save(tmp_path / "a.jpg")
    (tmp_path / "a.srj").write_bytes(srjpeg.encode(image))
    program = """if True:
        import sys, srjpeg
        srjpeg.info("a.srj")
        assert not {"numpy", "PIL"} & set(sys.modules)
        srjpeg.decode_jpeg(srjpeg.encode("a.jpg"))
        assert "PIL" not in sys.modules
    """
    assert subprocess.run([sys.executable, "-c", program], cwd=tmp_path).returncode == 0
