"""Files from libjpeg need no notes and no tables: their recipes say it all."""

import io
import random
from itertools import pairwise

import numpy as np
import pytest
from PIL import Image

from srjpeg import jpeg
from srjpeg.jpeg.markers import DHT
from srjpeg.jpeg.recipe import ScanStep
from srjpeg.jpeg.tables import Form, Tables


def assert_explained(parts):
    for step in parts.recipe.steps:
        if isinstance(step, ScanStep):
            assert (step.missing_rows, step.deviation_sizes) == (0, (0, 0, 0, 0))
        if isinstance(step, Tables) and step.marker == DHT:
            assert Form.GIVEN not in [table.form for table in step.tables]


def scan_script(generator, components):
    """A random valid progression, in cjpeg's notation."""
    chains = []
    for component in range(components):
        cuts = [1, *sorted(generator.sample(range(2, 64), generator.randrange(3))), 64]
        for first, end in pairwise(cuts):
            chains.append((f"{component}: {first} {end - 1}", generator.randrange(4)))
    dc = (f"{' '.join(map(str, range(components)))}: 0 0", generator.randrange(3))
    lines = [f"{band} 0 {bits};" for band, bits in (dc, *chains)]
    for bit in (2, 1, 0):
        lines += [f"{band} {bit + 1} {bit};" for band, bits in (*chains, dc) if bit < bits]
    return "\n".join(lines)


def test_a_sweep_of_pillows_options(save, take_apart):
    generator = random.Random(1)
    for _ in range(100):
        choose = generator.choice
        original = save(
            (generator.randint(1, 120), generator.randint(1, 120)),
            mode := choose(["L", "RGB", "RGB", "CMYK"]),
            quality=generator.randint(1, 100),
            optimize=choose([False, True]),
            progressive=choose([False, True]),
            restart_marker_blocks=choose([0, 0, 1, 7]),
            **choose([{"subsampling": choose([0, 1, 2])}, {"keep_rgb": mode == "RGB"}]),
        )
        assert_explained(take_apart(original))


def test_a_sweep_of_cjpegs_options(photo, libjpeg, take_apart, tmp_path):
    generator = random.Random(2)
    for _ in range(80):
        choose, pixels = generator.choice, io.BytesIO()
        photo.resize((generator.randint(1, 150), generator.randint(1, 150))).save(pixels, "PPM")
        colour = choose([[], [], ["-grayscale"], ["-rgb"]])
        (tmp_path / "scans").write_text(scan_script(generator, 1 if "-grayscale" in colour else 3))
        (tmp_path / "apart").write_text("0;" if "-grayscale" in colour else "0; 1 2;")
        arguments = [
            *("-quality", f"{generator.randint(1, 100)},{generator.randint(1, 100)}", *colour),
            *("-sample", choose(["1x1", "2x2", "1x2", "4x1", "4x2", "3x2", "2x2,2x1,1x2", "1x4"])),
            *("-restart", choose(["0", "0", "1", "1B", "5B"])),
            *choose([[], ["-optimize"]]),
            *choose(
                [[], ["-progressive"], *(["-scans", tmp_path / s] for s in ("scans", "apart"))]
            ),
        ]
        assert_explained(take_apart(libjpeg("cjpeg", arguments, pixels.getvalue())))


def test_a_sweep_of_jpegtrans_options(save, libjpeg, take_apart):
    generator = random.Random(3)
    for _ in range(50):
        choose = generator.choice
        original = save((generator.randint(40, 150), generator.randint(40, 150)), comment="hi")
        arguments = [
            *("-copy", choose(["none", "all"]), "-restart", choose(["0", "2", "3B"])),
            *choose([[], ["-rotate", "90"], ["-flip", "vertical", "-trim"], ["-transverse"]]),
            *choose([[], ["-crop", "23x19+9+9"], ["-grayscale"]]),
            *choose([[], ["-optimize"], ["-progressive"]]),
        ]
        assert_explained(take_apart(libjpeg("jpegtran", arguments, original)))


def test_every_way_to_code_a_picture_gives_the_same_coefficients(save, take_apart):
    plain, *others = (
        take_apart(save(quality=92, **options)).pictures[0]
        for options in ({}, {"optimize": True}, {"progressive": True, "restart_marker_rows": 1})
    )
    for other in others:
        assert other.layout == plain.layout
        assert all(map(np.array_equal, other.planes, plain.planes))


@pytest.mark.parametrize("texture", [0, 40], ids=["over 32,767 blocks", "over 937 corrections"])
def test_the_runs_that_libjpeg_must_split_need_no_notes(texture, take_apart):
    side = 256 if texture else 1600
    block = 128 + texture * np.outer(*[np.cos(np.pi * (np.arange(8) + 0.5) / 8)] * 2)
    samples, out = np.tile(block.round().astype(np.uint8), (side // 8, side // 8)), io.BytesIO()
    Image.fromarray(samples).save(out, "JPEG", progressive=True, quality=50)
    assert_explained(take_apart(out.getvalue()))


def test_an_optimised_table_with_overlong_codes_is_predicted(photo, take_apart):
    out = io.BytesIO()
    photo.resize((1200, 800)).save(out, "JPEG", quality=97, optimize=True)
    tables = out.getvalue().split(b"\xff\xc4")[1:]
    assert any(table[18] > 2 for table in tables)  # codes of 16 bits
    assert_explained(take_apart(out.getvalue()))


@pytest.mark.parametrize("mode", ["L", "RGB"])
def test_the_standard_jpeg_is_the_one_that_pillow_writes(mode, save):
    original = save(mode=mode)
    assert jpeg.standard_jpeg(jpeg.read_coefficients(original), original[2:20]) == original


def test_libjpegs_quality_is_recognised(save, take_apart):
    for quality in range(1, 101):
        assert take_apart(save((8, 8), quality=quality)).recipe.quality == quality


@pytest.mark.parametrize("folder", ["camera", "odd-jpegs", "train/camera"])
def test_real_files_are_exact_and_modelled(folder, shared_data, take_apart):
    paths = [path for path in (shared_data / folder).glob("*.jpg") if path.stem != "arithmetic"]
    assert paths
    for path in paths:
        parts = take_apart(path.read_bytes())
        assert len(parts.pictures) > (folder == "camera")  # each camera adds a thumbnail
