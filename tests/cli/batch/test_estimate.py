import os
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import srjpeg
from srjpeg.base.options import Options
from srjpeg.cli.batch import estimate, probe


@pytest.mark.parametrize("seed", range(3))
def test_a_small_sample_gives_the_size_of_many_unlike_files(seed):
    random = np.random.default_rng(seed)
    sizes = np.sort(random.lognormal(13, 1.5, 2000)).astype(int) + 1
    outputs = sizes * random.uniform(0.6, 0.9, len(sizes))
    total, error = estimate.extrapolate(
        sizes.tolist(), lambda index: estimate.Cost(outputs[index], seconds=1, spent=1)
    )
    assert total.output_bytes == pytest.approx(outputs.sum(), rel=0.05)
    assert total.spent < len(sizes) / 10 and 0 < error < 0.02 * outputs.sum()


def test_dry_run_writes_nothing_and_foretells_the_real_one(cli, library, files):
    Path("photos/clip.mov").write_bytes(bytes(5000))
    before, command = files(), ("encode", "-r", "photos", "-o", "out", "--copy-others", "-j", 1)
    (record,) = cli(*command, "--dry-run", "--json").records
    assert b"5 files: about" in cli(*command, "--dry-run").out
    assert files() == before and not os.path.exists("out")
    cli(*command)
    size, original = (sum(map(len, files(folder).values())) for folder in ("out", "photos"))
    assert record.pop("seconds") > 0
    assert record == {"files": 5, "input_bytes": original, "output_bytes": size}
    assert cli(*command, "--dry-run", "--json", "--update").records[0]["files"] == 0


def test_dry_run_names_a_file_that_would_fail(cli):
    Path("a.jpg").write_text("not a photo")
    assert cli("encode", "a.jpg", "--dry-run").is_one_line(1, "a.jpg")


def test_large_jpeg_is_judged_by_patches_and_its_trailer_by_a_sample(monkeypatch):
    random = np.random.default_rng(0)
    Image.fromarray(random.integers(0, 64, (400, 400, 3), np.uint8)).save("a.jpg")
    Path("a.jpg").write_bytes(Path("a.jpg").read_bytes() + random.bytes(20_000))
    monkeypatch.setattr(probe, "SAMPLE_BYTES", 10_000)
    monkeypatch.setattr(probe, "PATCH_MCUS", 8)
    guess, size = probe.measure("a.jpg", Options()).output_bytes, len(srjpeg.encode("a.jpg"))
    assert guess == pytest.approx(size, rel=0.05) and guess != size
