import csv
import sys
from pathlib import Path

import pytest
from PIL import Image

from srjpeg.cli.progress import Progress

QUICK = "-q", 50, "--iterations", 5
RAW = "-q", 50, "--method", "raw"


@pytest.fixture(autouse=True)
def _photo(_in_empty_folder, testdata):
    Image.open(testdata / "astronaut.png").crop((180, 80, 250, 140)).save("a.png")


def test_by_default_every_method_runs_at_the_papers_qualities(cli):
    result = cli("analyze", "a.png", "--iterations", 2, "--json")
    methods = "raw tu-tran ponomarenko clare phasemax fienup-1 fienup-2 fienup-3 learned format-2"
    assert (result.status, result.err) == (0, "")
    assert [(record["quality"], record["method"]) for record in result.records] == [
        (quality, method) for quality in (20, 30, 40, 50, 60, 70, 80) for method in methods.split()
    ]


def test_table_csv_and_json_agree(cli, picture):
    name = 'with, "comma".png'
    picture(name)
    arguments = "analyze", name, "-q", 90, "--method", "clare"
    (record,) = cli(*arguments, "--json").records
    (row,) = csv.DictReader(cli(*arguments, "--csv").out.decode().splitlines())
    assert (row["input"], row["step"]) == (name, "")
    assert float(row["coded_bits_per_pixel"]) == record["coded_bits_per_pixel"]
    cells = cli(*arguments).out.decode().splitlines()[-1].split()
    assert cells[:3] == ["90", "clare", f"{record['signs']:,}"]
    columns = [
        f"{kind}_bits_per_{unit}" for kind in ("entropy", "coded") for unit in ("sign", "pixel")
    ]
    expected = [record[column] for column in (*columns, "psnr_loss")]
    assert list(map(float, cells[4:9])) == pytest.approx(expected, abs=0.001)


@pytest.mark.parametrize(
    "setting",
    [
        "--lambda 5",
        "--mu 0.5",
        "--iterations 9",
        "--cascades 1",
        "--wavelet haar",
        "--levels 2",
        "--anchor random",
        "--anchor-step printed",
        "--no-momentum",
        "--subsampling 4:4:4",
    ],
)
def test_each_setting_reaches_the_solver(cli, setting):
    def outcome(*more):
        record = cli("analyze", "a.png", *QUICK, "--method", "fienup", "--json", *more).records[-1]
        return record["correct"], record["coded_bits_per_sign"]

    assert outcome() == outcome("-j", 1) != outcome(*setting.split())


@pytest.mark.parametrize("size", [4, 8, 16, 32])
def test_other_block_sizes_run_every_method_that_can(cli, size):
    result = cli(
        "analyze", "a.png", "--block-size", size, "--step", 20, "--iterations", 2, "--json"
    )
    assert result.status == 0
    assert {(r["block_size"], r["step"], r["quality"]) for r in result.records} == {
        (size, 20, None)
    }
    assert result.records[-1]["method"] == ("format-2" if size == 8 else "fienup-3")


@pytest.mark.parametrize(
    ("arguments", "word"),
    [
        ("--json --csv", "--csv"),
        ("-q 50 --step 8", "--step"),
        ("--block-size 16", "--step"),
        ("--block-size 16 --step 8 --method learned", "8x8"),
        ("--block-size 4 --step 8 --method format-2", "8x8"),
        ("--wavelet bior2.2", "orthogonal"),
        ("--mu 0", "--mu"),
        ("--lambda nan", "--lambda"),
        ("--plot curves.txt", ".svg"),
        ("--plot ./a.png -f", "is an input"),
        ("other/a.jpg --pictures out", "same name"),
    ],
)
def test_wrong_usage_does_nothing(cli, files, arguments, word):
    pytest.importorskip("matplotlib")
    before = files()
    result = cli("analyze", "a.png", *arguments.split())
    assert result.is_one_line(2, word)
    assert (result.out, files()) == (b"", before)


@pytest.mark.parametrize("bad", ["missing.png", "text.png", "."])
def test_a_bad_image_fails_alone(cli, bad):
    Path("text.png").write_text("hello")
    result = cli("analyze", bad, "a.png", *RAW, "--json")
    assert result.is_one_line(1, f"{bad}: ")
    assert [(r["input"], bool(r["error"])) for r in result.records] == [
        (bad, True),
        ("a.png", False),
    ]


def test_pictures_show_each_retrieving_method(cli, files):
    methods = "--method", "raw", "--method", "fienup", "--cascades", 1
    assert cli("analyze", "a.png", *QUICK, *methods, "--pictures", "new/dir").status == 0
    written = files("new/dir")
    kinds = "jpeg", "random", "fienup-1", "fienup-1-wrong"
    assert set(written) == {f"a-q50-{kind}.png" for kind in kinds}
    assert len(set(written.values())) == len(kinds)
    assert {Image.open(f"new/dir/{name}").size for name in written} == {(70, 60)}


@pytest.mark.parametrize(
    ("name", "start"), [("p.PNG", b"\x89PNG"), ("p.svg", b"<?xml"), ("p.pdf", b"%PDF")]
)
def test_a_plot_replaces_a_file_only_with_force(cli, picture, name, start):
    pytest.importorskip("matplotlib")
    picture("$_^$.png")
    Path(name).write_bytes(b"mine")
    arguments = "analyze", "a.png", "$_^$.png", *RAW, "--plot", name
    assert cli(*arguments).is_one_line(1, name, "-f")
    assert Path(name).read_bytes() == b"mine"
    assert cli(*arguments, "-f").status == 0
    assert Path(name).read_bytes().startswith(start)


def test_without_matplotlib_only_the_plot_is_refused(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert cli("analyze", "a.png", *RAW, "--plot", "p.png").is_one_line(2, "pip install")
    assert cli("analyze", "a.png", *RAW, "--pictures", "out").status == 0


def test_a_folder_that_cannot_be_made_is_reported_before_any_work(cli):
    result = cli("analyze", "a.png", *RAW, "--pictures", "a.png/out")
    assert result.is_one_line(1, "cannot write a.png/out")
    assert result.out == b""


def test_progress_moves_with_the_solver(cli, monkeypatch):
    shares = []
    monkeypatch.setattr(Progress, "update", lambda _bar, share: shares.append(share))
    assert cli("analyze", "a.png", *QUICK, "-q", 60, "--method", "fienup").status == 0
    within_image = shares[:-1]  # the last update starts the next image
    assert within_image == sorted(within_image)
    assert len(set(within_image)) > 2 * 3 * 5
    assert within_image[-1] == 1
