import errno
import os
import resource
import stat
import sys
from pathlib import Path

import pytest

import srjpeg
from srjpeg import codec
from srjpeg.cli.files import atomic, syscalls

# Root may write anywhere. Without its capabilities it is a plain owner of these files.
DROP_CAPABILITIES = """
    import ctypes, os
    if os.geteuid() == 0:
        this_process, nothing = (ctypes.c_uint32 * 2)(0x20080522, 0), (ctypes.c_uint32 * 6)()
        assert ctypes.CDLL(None).capset(this_process, nothing) == 0
"""


@pytest.fixture(params=["unnamed files", "hard links", "exclusive rename", "none"])
def file_system(request, monkeypatch):
    """Runs a test on file systems that offer less and less."""

    def no_links(*_, **__):
        raise OSError(errno.EPERM, os.strerror(errno.EPERM))

    if request.param != "unnamed files":
        monkeypatch.setattr(atomic, "_open_unnamed", lambda *_: None)
    if request.param in ("exclusive rename", "none"):
        monkeypatch.setattr(os, "link", no_links)
    if request.param == "none":
        monkeypatch.setattr(syscalls, "_renamed_by_system", lambda *_: False)


@pytest.mark.parametrize("replace", [False, True])
def test_file_has_no_name_until_it_is_whole(file_system, files, replace):
    with atomic.new_file("out", replace=replace) as file:
        file.write(b"whole")
        file.flush()
        assert not os.path.exists("out")
    assert files() == {"out": b"whole"}


def test_output_that_appears_meanwhile_is_not_replaced(
    cli, picture, files, file_system, monkeypatch
):
    original = picture("a.jpg")
    monkeypatch.setattr(os, "fsync", lambda _: Path("a.jpg.srj").write_bytes(b"a rival's"))
    assert cli("encode", "a.jpg", "--rm").is_one_line(1, "kept", "existing")
    assert files() == {"a.jpg": original, "a.jpg.srj": b"a rival's"}


def test_task_that_runs_twice_accepts_its_own_output(cli, picture, monkeypatch):
    original, encode = picture("a.jpg"), codec.encode

    def twice(*arguments):
        Path("a.jpg.srj").write_bytes(encode(*arguments).data)
        return encode(*arguments)

    monkeypatch.setattr(codec, "encode", twice)
    assert cli("encode", "a.jpg").status == 0
    assert srjpeg.decode_jpeg(Path("a.jpg.srj").read_bytes()) == original


def test_full_disk_keeps_the_input_and_the_old_output(
    cli, picture, files, file_system, monkeypatch
):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    picture("a.jpg")
    Path("a.jpg.srj").write_bytes(b"old")
    before = files()
    monkeypatch.setattr(os, "fsync", full)
    assert cli("encode", "a.jpg", "-f", "--rm").is_one_line(1, "a.jpg.srj", "no space")
    assert files() == before


def test_file_size_limit_leaves_no_partial_file(spawn, picture, files):
    original = picture("a.jpg")

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (64, 64))

    prelude = "import sys; sys.dont_write_bytecode = True"
    result = spawn("encode", "a.jpg", "--rm", prelude=prelude, preexec_fn=limit).result()
    assert result.is_one_line(1, "a.jpg.srj", "too large")
    assert files() == {"a.jpg": original}


def test_read_only_and_closed_folders_fail_only_their_files(spawn, library, picture, files):
    os.mkdir("photos/closed", 0)
    os.chmod("photos/trip", 0o555)
    picture("photos/listed/a.jpg")
    os.chmod("photos/listed", 0o444)
    result = spawn("encode", "-r", "photos", "--rm", "--json", prelude=DROP_CAPABILITIES).result()
    for folder in ("closed", "listed", "trip"):
        os.chmod(f"photos/{folder}", 0o755)
    failed = {record["input"]: record["error"] for record in result.records if record["error"]}
    assert result.status == 1
    assert list(failed) == ["photos/closed", "photos/listed/a.jpg", "photos/trip/a.jpg"]
    assert all("permission denied" in error for error in failed.values())
    assert files("photos/trip").keys() == {"a.jpg", "day 2/c.jpg.srj"}
    assert files("photos/trip")["a.jpg"] == library["trip/a.jpg"]


@pytest.fixture
def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


def test_closed_pipe_for_data_is_one_line(spawn, picture, closed_pipe):
    picture("a.jpg")
    result = spawn("encode", "a.jpg", "-", stdout=closed_pipe).result()
    assert result.is_one_line(1, "a.jpg", "broken pipe")


def test_closed_pipe_for_json_stops_the_batch_and_loses_nothing(spawn, library, files, closed_pipe):
    command = ("encode", "-r", "photos", "--rm", "--json", "--quiet")
    result = spawn(*command, stdout=closed_pipe).result()
    assert (result.status, result.err) == (1, "")
    left = files("photos")
    for name, original in library.items():
        assert (left.get(name) or srjpeg.decode_jpeg(left[name + ".srj"])) == original


def test_closed_pipe_for_messages_stops_nothing(spawn, library, files, closed_pipe):
    result = spawn("encode", "-r", "photos", "-o", "out", "-v", stderr=closed_pipe).result()
    assert result.status == 0 and len(files("out")) == len(library)


def test_pipe_is_written_to_and_stays_a_pipe(cli, picture):
    original = picture("a.jpg")
    os.mkfifo("pipe.srj")
    with open(os.open("pipe.srj", os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
        assert cli("encode", "a.jpg", "pipe.srj", "-f").status == 0
        assert srjpeg.decode_jpeg(pipe.read()) == original
    assert stat.S_ISFIFO(os.lstat("pipe.srj").st_mode)


def test_open_descriptor_is_written_to(cli, picture):
    original = picture("a.jpg")
    with open("out", "wb") as out:
        result = cli("decode", "-", f"/dev/fd/{out.fileno()}", stdin=srjpeg.encode(original))
    assert result.status == 0 and Path("out").read_bytes() == original


def test_output_takes_the_inputs_time_and_permissions(cli, picture, file_system):
    picture("a.jpg")
    os.chmod("a.jpg", 0o440)
    os.utime("a.jpg", ns=(1, 1_234_567_890_123_456_000))
    cli("encode", "a.jpg")
    cli("decode", "a.jpg.srj", "b.png")
    for status in map(os.stat, ("a.jpg.srj", "b.png")):
        assert stat.S_IMODE(status.st_mode) == 0o440
        assert status.st_mtime_ns == 1_234_567_890_123_456_000


@pytest.mark.skipif(sys.platform != "linux", reason="Python has extended attributes only on Linux")
def test_output_takes_the_inputs_extended_attributes(cli, picture, file_system):
    picture("a.jpg")
    try:
        os.setxattr("a.jpg", "user.rating", b"5")
    except OSError:
        pytest.skip("this file system has no extended attributes")
    cli("encode", "a.jpg")
    assert os.getxattr("a.jpg.srj", "user.rating") == b"5"
