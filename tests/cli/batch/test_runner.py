import os
from pathlib import Path


def test_bad_file_stops_no_other_and_each_gets_json_in_order(cli, picture):
    jpeg, png = picture("a.jpg", size=(256, 256)), picture("c.png")
    Path("b.jpg").write_text("not a photo")
    result = cli("encode", "a.jpg", "b.jpg", "gone.jpg", "c.png", "--json", "-j", 2)
    fields = ("input", "output", "kind", "input_bytes", "output_bytes")
    assert result.status == 1
    assert [[record[field] for field in fields] for record in result.records] == [
        ["a.jpg", "a.jpg.srj", "jpeg", len(jpeg), os.path.getsize("a.jpg.srj")],
        ["b.jpg", None, None, None, None],
        ["gone.jpg", None, None, None, None],
        ["c.png", "c.png.srj", "image", len(png), os.path.getsize("c.png.srj")],
    ]
    assert [bool(record["error"]) for record in result.records] == [False, True, True, False]
    assert "4 files: 1 lossless, 1 lossy, 0 skipped, 2 failed" in result.err


def test_summary_gives_the_bytes_and_the_saving(cli, library, files):
    result = cli("encode", "-r", "photos", "-o", "out", "-j", 1)
    before, after = (sum(map(len, files(folder).values())) for folder in ("photos", "out"))
    assert result.is_one_line(0, f"{before / 1000:.2f} kB -> ", f"{1 - after / before:.1%} saved")
    assert result.out == b"" and "\r" not in result.err


def test_quiet_leaves_only_errors(cli, library):
    result = cli("encode", "-r", "photos", "gone.jpg", "--quiet", "-j", 1)
    assert result.is_one_line(1, "gone.jpg")


def test_verbose_names_every_file(cli, library):
    Path("photos/notes.txt").touch()
    err = cli("encode", "-r", "photos", "-v", "-j", 1).err
    assert all(f"photos/{name}: " in err for name in [*library, "notes.txt"])
