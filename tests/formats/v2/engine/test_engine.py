import io
import re
import shutil
import subprocess
from functools import cache, partial
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from srjpeg import DamagedError, UnsupportedError, jpeg
from srjpeg.base.coefficients import Component
from srjpeg.formats.v2 import engine
from srjpeg.formats.v2.engine import plain
from srjpeg.native import simd

HERE = Path(__file__).parent
KERNEL = Path(engine.__file__).with_name("kernel")
CHECK_LANES = HERE / "check_lanes.c", HERE / "plain_lanes.c", KERNEL / "tables.c"


def picture(width, height, mode="RGB", **options):
    """Waves under grain, and a flat corner."""
    y, x = np.mgrid[:height, :width]
    waves = [np.sin(x / 7 + k) * np.cos((y + x) / (9 + k)) * 90 + 128 for k in range(3)]
    grain = np.random.default_rng(0).normal(0, 1, (height, width, 1)) * (x % 50 / 5)[..., None]
    pixels = (np.dstack(waves) + grain).clip(0, 255).astype(np.uint8)
    pixels[:16, :24] = 200
    out = io.BytesIO()
    Image.fromarray(pixels).convert(mode).save(out, "JPEG", **options)
    found = jpeg.read_coefficients(out.getvalue())
    return found.planes, found.layout.components


def extremes(shapes, step):
    """Coefficients of every size that 16 bits hold."""
    chance = np.random.default_rng(step)
    planes = [chance.integers(-32768, 32768, (*shape, 64), np.int16) for shape in shapes]
    for plane in planes:
        plane >>= chance.integers(0, 16, plane.shape, np.int16)
        plane *= chance.random(plane.shape) < 0.4
        plane[0, 0, :4] = -32768, 32767, -32768, 1
    return planes, [Component(1, 1, (step,) * 64)] * len(shapes)


def sparse(rows, columns):
    plane = np.zeros((rows, columns, 64), np.int16)
    plane[..., 0] = np.random.default_rng(0).integers(-3, 3, (rows, columns))
    plane[::7, ::5, 9] = 2
    return [plane], [Component(1, 1, (16,) * 64)]


TILES = {
    "420": lambda: picture(48, 32, quality=85),
    "wide": lambda: picture(8 * 530, 8, "L", quality=25),  # more than one run in a row
    "extremes": lambda: extremes([(1, 3)] * 3, 65535),
}
ODD_TILES = {
    "one block": lambda: picture(1, 1),
    "no AC": lambda: ([np.eye(1, 64, dtype=np.int16)[None]], [Component(1, 1, (1,) * 64)]),
    "tall": lambda: picture(8, 600, subsampling=1),
    "cmyk": lambda: picture(70, 50, "CMYK", quality=100),
    "long wavefronts": lambda: sparse(260, 520),
    "steps of zero": lambda: extremes([(4, 4), (2, 2), (2, 2)], 0),
    "grids that do not divide": lambda: extremes([(3, 6), (2, 4), (4, 8), (1, 2)], 1),
}


def encode(planes, components, model):
    return engine.encode_dc(planes, components, model), engine.encode_ac(planes, components, model)


def decode(streams, like, components, model):
    planes = [np.zeros_like(plane) for plane in like]
    engine.decode_dc(streams[0], planes, components, model)
    engine.decode_ac(streams[1], planes, components, model)
    return planes


def same(planes, others):
    return all(np.array_equal(*pair) for pair in zip(planes, others, strict=True))


@cache
def plain_streams(name, model):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(engine, "_kernel", plain)
        return encode(*TILES[name](), model)


@pytest.mark.parametrize("model", engine.MODELS)
@pytest.mark.parametrize("name", TILES)
def test_every_kernel_writes_and_reads_the_plain_version_s_bytes(name, model, monkeypatch):
    planes, components = TILES[name]()
    for kernel in simd.available():
        monkeypatch.setenv("SRJPEG_SIMD", kernel)
        assert encode(planes, components, model) == plain_streams(name, model), kernel
        assert same(decode(plain_streams(name, model), planes, components, model), planes), kernel


@pytest.mark.parametrize("name", ["420", "extremes"])
def test_the_plain_version_decodes(name, monkeypatch):
    planes, components = TILES[name]()
    streams = encode(planes, components, 0)
    monkeypatch.setattr(engine, "_kernel", plain)
    assert same(decode(streams, planes, components, 0), planes)


class Driven:
    """The kernel in a program of its own."""

    def __init__(self, run):
        for name in plain.__all__:
            setattr(self, name, partial(self._call, run, name))

    def _call(self, run, name, **job):
        buffers = {k: np.asarray(memoryview(v)) for k, v in job.items() if not isinstance(v, int)}
        records = [b"%s %d\n" % (k.encode(), v) for k, v in job.items() if k not in buffers]
        records += [b"%s %d\n" % (k.encode(), v.nbytes) + v.tobytes() for k, v in buffers.items()]
        output = io.BytesIO(run(name, input=b"".join(records)))
        for array in buffers.values():
            after = np.frombuffer(output.read(array.nbytes), array.dtype).reshape(array.shape)
            if not np.array_equal(array, after):
                array[...] = after


def test_emulated_kernels_write_and_read_the_same_bytes(emulated, monkeypatch):
    sources = HERE / "run_pass.c", KERNEL / "tables.c", KERNEL / f"kernel_{emulated.name}.c"
    cases = [(*TILES[name](), model) for name, model in (("420", 1), ("wide", 2), ("extremes", 0))]
    expected = [encode(*case) for case in cases]
    monkeypatch.setattr(engine, "_kernel", Driven(emulated.build(*sources)))
    for case, streams in zip(cases, expected, strict=True):
        assert encode(*case) == streams
        assert same(decode(streams, *case), case[0])


def assert_all_agree(report):
    assert [line.split()[1] for line in report.splitlines()] == [b"ok"] * 20, report.decode()


def test_emulated_primitives_agree_with_plain_c(emulated):
    assert_all_agree(emulated.build(*CHECK_LANES)())


def test_this_machine_s_primitives_agree_with_plain_c(tmp_path):
    """`pytest -s` shows each one's time."""
    if not shutil.which("cc") or simd.available() == ["scalar"]:
        pytest.skip("needs a C compiler and a vector kernel")
    folders = [f"-I{folder}" for folder in (KERNEL, Path(simd.__file__).parent)]
    command = ["cc", "-O2", "-march=native", *folders, *CHECK_LANES, "-o", tmp_path / "check"]
    subprocess.run(command, check=True)
    report = subprocess.check_output([tmp_path / "check", "200"])
    print(report.decode())
    assert_all_agree(report)


@pytest.mark.parametrize("name", ODD_TILES)
def test_odd_tiles_round_trip(name):
    planes, components = ODD_TILES[name]()
    for model in engine.MODELS[: 1 if planes[0].size > 10**6 else None]:
        assert same(decode(encode(planes, components, model), planes, components, model), planes)


def test_the_dc_decodes_without_the_ac():
    planes, components = TILES["420"]()
    pictures = [np.zeros((*plane.shape[:2], 1), np.int16) for plane in planes]
    engine.decode_dc(engine.encode_dc(planes, components, 0), pictures, components, 0)
    assert same(pictures, [plane[..., :1] for plane in planes])


def test_larger_models_write_less_and_retrieve_most_signs():
    planes, components = picture(256, 256, quality=75)
    default, best, fast = (len(b"".join(encode(planes, components, model))) for model in range(3))
    assert fast > max(default, best)
    bits, minus = engine.sign_report(planes, components, 0)
    signs = np.concatenate([p[..., 1:].ravel() for p in planes])
    retrieved = np.concatenate([m[..., 1:].ravel() for m in minus])[signs != 0]
    assert np.mean(retrieved == (signs[signs != 0] < 0)) > 0.65
    assert 0 < bits < 0.85 * len(retrieved)


@pytest.mark.parametrize("change", [lambda s: s[:-20], lambda s: s + bytes(20), lambda s: s[:1]])
def test_a_stream_of_the_wrong_length_is_damaged(change):
    planes, components = TILES["420"]()
    dc, ac = encode(planes, components, 0)
    with pytest.raises(DamagedError):
        decode((dc, change(ac)), planes, components, 0)


def test_an_unknown_model_asks_for_an_upgrade():
    with pytest.raises(UnsupportedError, match="upgrade"):
        encode(*TILES["420"](), 15)


def test_the_page_lists_the_plain_version_s_inputs():
    page = (HERE.parents[3] / "docs" / "engine.md").read_text("utf-8")
    source = "".join(path.read_text("utf-8") for path in KERNEL.parent.glob("plain/*_inputs.py"))
    listed = "\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL))
    assert all(paragraph.strip() in source for paragraph in listed.split("\n\n"))
    assert all(name in listed for name in re.findall(r"def \w+_inputs", source))
