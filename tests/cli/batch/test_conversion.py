"""Above all --rm, which must never cost a photo."""

import os
from pathlib import Path

import pytest

import srjpeg
from srjpeg import codec, selftest
from srjpeg.cli.files import removal, source


def test_rm_leaves_only_outputs_both_ways(cli, library, files):
    assert cli("encode", "-r", "photos", "--rm").is_one_line(0, "4 inputs deleted")
    assert set(files("photos")) == {name + ".srj" for name in library}
    assert cli("decode", "-r", "photos", "--rm").status == 0
    assert files("photos") == library


@pytest.mark.parametrize("resumed", [False, True])
def test_output_and_its_folders_are_synced_before_the_input_goes(
    cli, picture, monkeypatch, resumed
):
    picture("a.jpg")
    if resumed:
        cli("encode", "a.jpg", "-o", "new/out")
    synced, fsync = set(), os.fsync

    def record(descriptor):
        fsync(descriptor)
        if os.path.exists("a.jpg") and os.path.exists("new/out/a.jpg.srj"):
            synced.add(os.fstat(descriptor).st_ino)

    monkeypatch.setattr(os, "fsync", record)
    assert cli("encode", "a.jpg", "-o", "new/out", "--rm", "--skip-existing").status == 0
    assert not os.path.exists("a.jpg")
    assert synced >= {os.stat(path).st_ino for path in ("new/out/a.jpg.srj", "new/out", "new", ".")}


def test_process_that_fails_its_self_test_deletes_nothing(cli, library, files, monkeypatch):
    def fail():
        raise srjpeg.SrjpegError("self-test failed")

    Path("photos/a.jpg.srj").write_bytes(b"old")
    before = files()
    monkeypatch.setattr(selftest, "check", fail)
    result = cli("encode", "-r", "photos", "-j", 1, "--rm", "-f")
    assert result.status == 1 and "self-test failed" in result.err
    assert files() == before


@pytest.mark.parametrize("rivals_flags", [["--rm"], ["--rm", "--best"], []])
@pytest.mark.parametrize(
    ("module", "step"), [(source, "read"), (codec, "encode"), (removal, "delete")]
)
def test_work_that_another_run_does_meanwhile_is_no_failure(
    cli, picture, monkeypatch, module, step, rivals_flags
):
    original, real = picture("t/a.jpg"), getattr(module, step)

    def overtaken(*arguments):
        monkeypatch.setattr(module, step, real)
        assert cli("encode", "-r", "t", "--skip-existing", *rivals_flags).status == 0
        return real(*arguments)

    monkeypatch.setattr(module, step, overtaken)
    assert cli("encode", "-r", "t", "--rm").is_one_line(0, "0 failed")
    assert os.listdir("t") == ["a.jpg.srj"] and srjpeg.decode_jpeg("t/a.jpg.srj") == original


@pytest.mark.parametrize("existing", ["of another photo", "lossy", "cut short", "empty", "link"])
def test_existing_output_must_prove_itself(cli, picture, files, existing):
    sound = srjpeg.encode(picture("a.jpg"))
    Path("sound").write_bytes(sound)
    if existing == "link":
        os.symlink("sound", "a.jpg.srj")
    else:
        contents = {
            "of another photo": srjpeg.encode(picture("b.jpg", seed=1)),
            "lossy": srjpeg.encode(picture("a.png", seed=1)),
            "cut short": sound[:-1],
            "empty": b"",
        }
        Path("a.jpg.srj").write_bytes(contents[existing])
    before = files()
    assert cli("encode", "a.jpg", "--rm", "--skip-existing").is_one_line(1, "kept")
    assert files() == before


def test_existing_jpeg_must_prove_itself_to_decode(cli, picture):
    Path("a.jpg.srj").write_bytes(srjpeg.encode(picture("a.jpg")))
    picture("a.jpg", seed=1)
    assert cli("decode", "a.jpg.srj", "--rm", "--skip-existing").is_one_line(1, "kept")
    picture("a.jpg")
    assert cli("decode", "a.jpg.srj", "--rm", "--skip-existing").status == 0
    assert os.listdir() == ["a.jpg"]


@pytest.mark.parametrize(
    "line",
    ["encode a.png", "decode image.srj", "decode image.srj out.jpg", "decode jpeg.srj out.png"],
)
def test_lossy_input_fails_and_is_kept(cli, picture, files, line):
    Path("image.srj").write_bytes(srjpeg.encode(picture("a.png")))
    Path("jpeg.srj").write_bytes(srjpeg.encode(picture("a.jpg")))
    before = files()
    assert cli(*line.split(), "--rm").is_one_line(1, "kept")
    assert files() == before


def test_input_is_kept_if_the_output_is_a_device(cli, picture):
    picture("a.jpg")
    os.symlink(os.devnull, "null.srj")
    assert cli("encode", "a.jpg", "null.srj", "--rm").is_one_line(1, "kept")
    assert os.path.exists("a.jpg")


def test_symlink_is_encoded_and_kept(cli, picture, files):
    picture("a.jpg")
    os.symlink("a.jpg", "link.jpg")
    assert cli("encode", "link.jpg", "--rm").is_one_line(0, "kept", "link")
    assert set(files()) == {"a.jpg", "link.jpg", "link.jpg.srj"}


def test_links_among_the_inputs_fail_nothing(cli, picture):
    picture("a.jpg")
    os.symlink("a.jpg", "soft.jpg")
    assert cli("encode", "-r", ".", "--rm").status == 0
    assert sorted(os.listdir()) == ["a.jpg.srj", "soft.jpg"]


def test_hard_links_are_left_with_a_notice_and_count_as_no_saving(cli, picture):
    picture("a.jpg")
    os.link("a.jpg", "b.jpg")
    result = cli("encode", "-r", ".", "--rm")
    assert result.status == 0 and result.err.count("hard links") == 2 and "saved" not in result.err
    assert sorted(os.listdir()) == ["a.jpg", "b.jpg"]


def append(path):
    with open(path, "ab") as file:
        file.write(b"more")


def overwrite_keeping_size_and_time(path):
    before = os.stat(path)
    with open(path, "r+b") as file:
        file.seek(-8, os.SEEK_END)
        file.write(b"edit")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


@pytest.mark.parametrize("change", [append, overwrite_keeping_size_and_time])
@pytest.mark.parametrize(
    ("module", "step", "outputs"),
    [
        (source.Attributes, "of", []),
        (codec, "encode", []),
        (os, "fsync", ["a.jpg.srj"]),
    ],
    ids=["reading", "encoding", "writing"],
)
def test_input_that_changes_meanwhile_is_kept(
    cli, picture, monkeypatch, module, step, outputs, change
):
    original, real = picture("a.jpg"), getattr(module, step)

    def changing(*arguments):
        change("a.jpg")
        return real(*arguments)

    monkeypatch.setattr(module, step, changing)
    assert cli("encode", "a.jpg", "--rm").is_one_line(1, "a.jpg", "changed")
    assert sorted(os.listdir()) == ["a.jpg", *outputs]
    assert Path("a.jpg").read_bytes() != original
