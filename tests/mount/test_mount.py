import contextlib
import errno
import io
import mmap
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec

import pytest
from PIL import Image

import srjpeg
from srjpeg.cli import program

has_fuse = find_spec("mfusepy") and shutil.which("fusermount3") and os.access("/dev/fuse", os.W_OK)
needs_fuse = pytest.mark.skipif(not has_fuse, reason="needs mfusepy, fusermount3 and /dev/fuse")


@contextlib.contextmanager
def mounted(archive, folder):
    folder.mkdir()
    command = [sys.executable, "-m", "srjpeg", "mount", archive, folder]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            while not os.path.ismount(folder):
                if process.poll() is not None:
                    error = process.stderr.read()
                    assert "FUSE refused" in error, error
                    pytest.skip(f"this system does not allow mounting: {error}")
                time.sleep(0.02)
            yield process
        finally:
            subprocess.run(["fusermount3", "-uzq", folder])
            process.terminate()


@pytest.fixture(scope="module")
def jpeg(testdata):
    tags, file = Image.Exif(), io.BytesIO()
    tags[271] = "Camera"
    with Image.open(testdata / "coffee.png") as image:
        image.reduce(2).save(file, "JPEG", exif=tags, quality=90, comment="long" * 999)
    return file.getvalue()


@pytest.fixture(scope="module")
def top(tmp_path_factory, jpeg):
    """`photos`, its `archive` with some odd files added, and the archive's mount `view`."""
    top = tmp_path_factory.mktemp("mount")
    photos, odd = top / "photos", top / "archive" / "odd"
    packed = srjpeg.encode(jpeg)
    (photos / "empty").mkdir(parents=True)
    files = {
        "a.jpg": jpeg,
        "older.jpg.srj": packed,
        "é b.JPG": jpeg + b"b",
        "film.mp4": bytes(300_000),
    }
    for name, data in files.items():
        (photos / name).write_bytes(data)
        os.utime(photos / name, ns=(0, 1_234_567_890_123_456_789))
    (photos / "link.jpg").symlink_to("a.jpg")
    (photos / "outside").symlink_to(top / "nowhere")
    command = ["encode", "-r", str(photos), "-o", str(top / "archive" / "photos"), "--copy-others"]
    assert program.run(command) == 0
    odd.mkdir()
    files = {
        "old.jpg.srj": srjpeg.encode(jpeg, signs="raw"),
        "mendable.jpg.srj": b"\0" + srjpeg.encode(jpeg, parity=5)[1:],
        "tile.jpg.srj": packed[:-900] + bytes(9) + packed[-891:],
        "header.jpg.srj": bytes(9) + packed[9:],
        "lossy.png.srj": srjpeg.encode(Image.new("L", (8, 8))),
        "0.jpg.srj.srj": srjpeg.encode(jpeg + b"twice"),
        "both.jpg": b"the real one",
        **{f"{name}.jpg.srj": packed for name in ("both", "mapped", "unread", *"01234")},
    }
    for name, data in files.items():
        (odd / name).write_bytes(data)
    with mounted(top / "archive", top / "view"):
        yield top


@needs_fuse
def test_the_mount_is_the_original_tree(top):
    photos, view = top / "photos", top / "view" / "photos"
    subprocess.run(["diff", "-r", "--no-dereference", photos, view], check=True)
    for name in "a.jpg", "film.mp4", "older.jpg.srj":
        ours, theirs = (view / name).stat(), (photos / name).stat()
        for field in "st_size", "st_mtime_ns", "st_mode":
            assert getattr(ours, field) == getattr(theirs, field)
    assert (view / "link.jpg").read_bytes() == (photos / "a.jpg").read_bytes()


@needs_fuse
def test_it_is_read_only_and_private(top):
    with pytest.raises(OSError, match="Read-only"):
        (top / "view" / "photos" / "a.jpg").write_bytes(b"")
    with open("/proc/mounts") as mounts:
        options = next(line.split()[3].split(",") for line in mounts if str(top / "view") in line)
    assert {"ro", "nosuid", "nodev"} <= set(options)
    assert "allow_other" not in options


@needs_fuse
def test_what_is_no_original_keeps_its_name(top):
    odd = top / "view" / "odd"
    assert (odd / "both.jpg").read_bytes() == b"the real one"
    for name in "both.jpg.srj", "lossy.png.srj":
        assert name in os.listdir(odd)
        assert (odd / name).read_bytes() == (top / "archive" / "odd" / name).read_bytes()
    assert not (odd / "old.jpg.srj").exists()
    assert (odd / "0.jpg.srj").read_bytes().endswith(b"twice")


@needs_fuse
def test_damage_is_an_io_error_of_that_file_alone(top, jpeg):
    odd = top / "view" / "odd"
    for name in "tile.jpg", "header.jpg":
        assert name in os.listdir(odd)
        with pytest.raises(OSError) as caught:
            (odd / name).read_bytes()
        assert caught.value.errno == errno.EIO
    assert (odd / "mendable.jpg").read_bytes() == (odd / "old.jpg").read_bytes() == jpeg


@needs_fuse
def test_size_and_metadata_need_no_tile(top, jpeg):
    damaged = top / "view" / "odd" / "tile.jpg"
    assert damaged.stat().st_size == len(jpeg)
    with open(damaged, "rb", buffering=8192) as file:
        assert Image.open(file).getexif()[271] == "Camera"


@needs_fuse
@pytest.mark.skipif(not shutil.which("exiftool"), reason="needs exiftool")
def test_exiftool_reads_it(top):
    for arguments in ["photos/a.jpg"], ["-fast", "odd/tile.jpg"]:
        command = ["exiftool", "-s3", "-Make", "-ImageSize", *arguments]
        assert subprocess.check_output(command, cwd=top / "view").split() == [b"Camera", b"300x200"]


@needs_fuse
def test_every_way_of_reading_gives_the_same_bytes(top, jpeg):
    odd = top / "view" / "odd"
    with open(odd / "unread.jpg", "rb", buffering=0) as file:
        assert file.read(len(jpeg)) == jpeg
    with open(odd / "mapped.jpg", "rb") as file:
        pages = mmap.mmap(file.fileno(), 0, mmap.MAP_PRIVATE, mmap.PROT_READ)
        pages.madvise(mmap.MADV_RANDOM)
        assert pages[:] == jpeg
        pages.close()
    with ThreadPoolExecutor(10) as pool:
        assert set(pool.map(lambda n: (odd / f"{n % 5}.jpg").read_bytes(), range(20))) == {jpeg}


@needs_fuse
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, None])
def test_it_ends_cleanly(tmp_path, number):
    (tmp_path / "archive").mkdir()
    with mounted(tmp_path / "archive", tmp_path / "view") as process:
        if number:
            process.send_signal(number)
        else:
            subprocess.run(["fusermount3", "-u", tmp_path / "view"], check=True)
        assert (process.wait(30), process.stderr.read()) == (0, "")
        assert not os.listdir(tmp_path / "view")


@pytest.mark.skipif(sys.platform == "win32", reason="there is no mounting on Windows")
@pytest.mark.parametrize(
    ("archive", "folder", "cause"),
    [
        ("missing", "empty", "missing: no such file"),
        ("empty", "missing", "missing: no such file"),
        (".", "empty", "inside the archive"),
        ("empty", ".", "not empty"),
        ("empty", "other", "srjpeg[mount]"),
    ],
)
def test_what_cannot_work_is_refused(tmp_path, monkeypatch, capfd, archive, folder, cause):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "mfusepy", None)
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    os.mkdir("empty")
    os.mkdir("other")
    assert program.run(["mount", archive, folder]) == 1
    assert cause in capfd.readouterr().err
