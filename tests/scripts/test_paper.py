import importlib
from pathlib import Path

import pytest
from click.testing import CliRunner
from PIL import Image

ROOT = Path(__file__).parents[2]


@pytest.fixture
def reproduce(tmp_path, monkeypatch):
    """Runs the script at one quality, on a copy of the page."""
    pytest.importorskip("matplotlib")
    monkeypatch.syspath_prepend(ROOT)
    paper = importlib.import_module("scripts.benchmark.paper")
    monkeypatch.setattr(paper, "PAPER_QUALITIES", (paper.TABLE_QUALITY,))
    monkeypatch.setattr(paper, "DOCS", tmp_path)
    monkeypatch.chdir(tmp_path)
    Path("images").mkdir()
    Path("photos").mkdir()
    Path("paper.md").write_bytes((ROOT / "docs" / "paper.md").read_bytes())

    def run(*arguments):
        result = CliRunner().invoke(paper.main, ["photos", *arguments], catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return result

    return run


def save_detail(testdata, left):
    photo = Image.open(testdata / "coffee.png").convert("L")
    photo.crop((left, 8, left + 32, 40)).save("photos/a.png")


def test_only_new_images_and_named_methods_are_measured_again(reproduce, testdata):
    save_detail(testdata, 200)
    first = reproduce()
    again = reproduce("--redo", "learned")
    assert (again.stdout, again.stderr) == (first.stdout, "a.png/50/learned\n")
    save_detail(testdata, 300)
    assert reproduce().stderr == first.stderr


def test_the_page_gets_new_tables_and_keeps_its_prose(reproduce, testdata):
    def page():
        return Path("paper.md").read_text(encoding="utf-8")

    def prose():
        return [line for line in page().splitlines() if not line.startswith("|")]

    save_detail(testdata, 200)
    before = prose()
    tables = reproduce("--update-docs").stdout.split("\n\n")
    assert [table in page() for table in tables] == [True] * 3
    assert "0039.png" not in page()
    assert prose() == before
    assert Image.open("images/curves.png").format == "PNG"
