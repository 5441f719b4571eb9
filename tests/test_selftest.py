import importlib.util
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest

from srjpeg import SrjpegError, selftest
from srjpeg.fienup import solver
from srjpeg.formats.v1.model import engine
from srjpeg.formats.v2.engine import models
from srjpeg.native import simd

PACKAGE = Path(selftest.__file__).parent


@pytest.fixture(autouse=True)
def forgetful():
    selftest._check.cache_clear()


def test_a_sound_build_passes(kernel):
    selftest.check()


@pytest.mark.parametrize("model", models.MODELS)
@pytest.mark.parametrize("kind", models.PASSES)
def test_another_network_in_format_2_fails(model, kind, monkeypatch):
    network = models.load(model, kind, True)
    monkeypatch.setitem(network.fields, "readout", -network.fields["readout"])
    with pytest.raises(SrjpegError, match="self-test failed: format 2's engine"):
        selftest.check()


@pytest.mark.skipif(
    not (shutil.which("clang") and "avx2" in simd.available()), reason="needs clang and x86's FMA"
)
@pytest.mark.parametrize(
    ("owner", "name", "folder", "prefix", "culprit"),
    [
        (solver, "_step", "fienup", "step", "Fienup solver"),
        (engine, "_kernel", "formats/v1/model/kernel", "kernel", "format 1's model"),
    ],
)
def test_a_build_that_fuses_multiply_adds_fails(
    owner, name, folder, prefix, culprit, tmp_path, monkeypatch
):
    """Clang disregards the source's pragma under this flag. Only the scalar kernel is built."""
    sources = [path for path in (PACKAGE / folder).glob("*.c") if "avx" not in path.name]
    flags = ["-shared", "-fPIC", "-O1", "-mfma", "-ffp-contract=fast"]
    flags += [f"-D{prefix}_{other}={prefix}_scalar" for other in ("avx2", "avx512")]
    flags += [f"-I{PACKAGE / 'native'}", f"-I{sysconfig.get_path('include')}"]
    subprocess.run(["clang", *flags, *sources, "-o", tmp_path / "fused.so"], check=True)
    spec = importlib.util.spec_from_file_location(name, tmp_path / "fused.so")
    monkeypatch.setattr(owner, name, importlib.util.module_from_spec(spec))
    with pytest.raises(SrjpegError, match=f"self-test failed: .*{culprit}"):
        selftest.check()
