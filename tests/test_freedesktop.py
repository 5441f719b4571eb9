import configparser
import shutil
import subprocess
from pathlib import Path

import pytest
from PIL import Image

import srjpeg
from srjpeg.cli import program
from srjpeg.pillow_plugin import MIME_TYPE

FOLDER = Path(__file__).parent.parent / "freedesktop"


def test_the_thumbnailers_command_makes_a_png(tmp_path):
    entries = configparser.ConfigParser(interpolation=None)
    entries.read(FOLDER / "srjpeg.thumbnailer")
    entry = entries["Thumbnailer Entry"]
    (tmp_path / "a.srj").write_bytes(srjpeg.encode(Image.new("RGB", (64, 32))))
    (tmp_path / "out").touch()
    values = {"%i": str(tmp_path / "a.srj"), "%o": str(tmp_path / "out"), "%s": "16"}
    assert program.run([values.get(word, word) for word in entry["Exec"].split()[1:]]) == 0
    with Image.open(tmp_path / "out") as image:
        assert (image.format, image.size) == ("PNG", (16, 8))
    assert entry["MimeType"] == f"{MIME_TYPE};"


@pytest.mark.skipif(not shutil.which("update-mime-database"), reason="needs shared-mime-info")
def test_the_mime_type_installs_with_its_name_and_signatures(tmp_path):
    shutil.copytree(FOLDER, tmp_path / "packages")
    subprocess.run(["update-mime-database", tmp_path], check=True, capture_output=True)
    assert f"{MIME_TYPE}:*.srj" in (tmp_path / "globs").read_text()
    for signs in None, "raw":
        signature = srjpeg.encode(Image.new("L", (8, 8)), signs=signs)[:4]
        assert signature in (tmp_path / "magic").read_bytes()
