import json
import shutil
import subprocess
import sys

import pytest
from PIL import Image

import srjpeg


@pytest.fixture
def benchmark(testdata, tmp_path):
    """Runs a benchmark on a folder of one PNG and one JPEG; gives its table and its JSON."""
    folder = tmp_path / "set"
    folder.mkdir()
    shutil.copy(testdata / "rings.png", folder)
    (folder / "notes.txt").write_text("not an image")
    with Image.open(testdata / "shapes.png") as image:
        image.save(folder / "shapes.jpg")

    def run(name, *arguments):
        command = [sys.executable, "-m", f"scripts.benchmark.{name}", folder, *arguments]
        table = subprocess.check_output(
            [*command, "--json", tmp_path / "out.json"], cwd=testdata.parent, text=True
        )
        return table, json.loads((tmp_path / "out.json").read_text())["results"]

    return run


def test_sizes_are_real_and_recorded_peers_count_only_for_the_same_bytes(benchmark, tmp_path):
    jpeg = (tmp_path / "set" / "shapes.jpg").read_bytes()
    records = f"folder,row,jpeg,paq8px\nset,shapes.jpg,{len(jpeg)},900\nset,q50,1,1\n"
    (tmp_path / "peers.csv").write_text(records)
    flags = "-c", "default", "-q", "50", "--signs", "--peers", tmp_path / "peers.csv"
    table, results = benchmark("size", *flags)
    row, size = results["rows"]["set shapes.jpg"], len(srjpeg.encode(jpeg))
    assert (row["default"], row["paq8px"]) == (size, 900)
    assert 0 < 8 * row["default/signs"] < row["signs"]
    assert f"{1 - size / len(jpeg):.2%}" in table
    assert "paq8px" not in results["rows"]["set q50"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs wait4")
def test_the_speed_benchmark_reports_each_command(benchmark):
    table, results = benchmark("speed", "--row", "batch", "--repeats", "1")
    assert [line["cost"]["peak_bytes"] > 1e7 for line in results["batch"]] == [True, True]
    assert "`-j 2`" in table
