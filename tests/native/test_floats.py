"""Neither the host's float mode nor the compiler's defaults may change a bit."""

import ctypes
import ctypes.util
import hashlib
import platform
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import srjpeg
from srjpeg import selftest
from srjpeg.native import floats

PACKAGE = Path(srjpeg.__file__).parent
DOWNWARD, UPWARD, TOWARD_ZERO = 0x400, 0x800, 0xC00

pytestmark = pytest.mark.skipif(
    (sys.platform, platform.machine()) != ("linux", "x86_64"), reason="uses x86-64 constants"
)


@contextmanager
def rounding(mode):
    libm = ctypes.CDLL(ctypes.util.find_library("m"))
    libm.fesetround(mode)
    try:
        yield
    finally:
        libm.fesetround(0)


def rounds_upward():
    return np.float32(1) + np.float32(1e-20) > 1


@pytest.mark.parametrize("mode", [DOWNWARD, UPWARD, TOWARD_ZERO])
def test_golden_files_decode_under_any_rounding(testdata, mode):
    golden = testdata / "golden"
    known = (golden / "decoded.sha256").read_text()
    for name in ("optimised-q100.srj", "photo-best.srj", "fienup-default.srj", "cmyk.srj"):
        with rounding(mode):
            decoded = srjpeg.decode_jpeg(golden / name)
        assert f"{hashlib.sha256(decoded).hexdigest()}  {name}" in known


@pytest.mark.parametrize("signs", ["learned", "fienup"])
def test_encoding_gives_the_same_bytes_and_leaves_the_mode_alone(testdata, signs):
    options = {"signs": signs} | ({"iterations": 3} if signs == "fienup" else {})
    expected = srjpeg.encode(testdata / "coffee.jpg", verify=False, **options)
    with rounding(UPWARD):
        assert srjpeg.encode(testdata / "coffee.jpg", verify=False, **options) == expected
        assert rounds_upward()


def test_tuning_chooses_the_same_coefficients_under_another_rounding(testdata):
    photo = Image.open(testdata / "astronaut.png").crop((150, 50, 278, 178))
    expected = srjpeg.encode(photo, tune=True, verify=False)
    with rounding(UPWARD):
        assert srjpeg.encode(photo, tune=True, verify=False) == expected


@pytest.mark.parametrize("mode", [DOWNWARD, UPWARD, TOWARD_ZERO])
def test_the_known_answers_hold_under_any_rounding(mode, kernel):
    with rounding(mode):
        assert selftest.answers() == selftest.KNOWN_ANSWERS


def test_the_hosts_mode_returns_after_an_exception():
    with rounding(UPWARD):
        with pytest.raises(KeyError), floats.default_mode():
            assert not rounds_upward()
            raise KeyError
        assert rounds_upward()


@pytest.mark.parametrize(
    "command",
    ["gcc -mfma -ffp-contract=fast", "clang -mfma -ffp-contract=on", "aarch64-linux-gnu-gcc"],
)
def test_the_source_forbids_fused_multiply_adds(command):
    if not shutil.which(command.split()[0]):
        pytest.skip(f"needs {command.split()[0]}")

    def fuses(*header):
        compile_ = [*command.split(), *header, "-O2", "-S", "-o-", "-xc", "-"]
        source = b"float f(float a, float b, float c) { return a * b + c; }"
        return b"fmadd" in subprocess.check_output(compile_, input=source)

    assert fuses()
    assert not fuses("-include", PACKAGE / "native" / "floats.h")


def test_every_kernel_that_has_floats_includes_floats_h():
    for stub in PACKAGE.rglob("_*.pyi"):
        folders = stub.parent, stub.with_name(stub.stem[1:])
        source = "".join(path.read_text() for folder in folders for path in folder.glob("*.[ch]"))
        code = re.sub(r"/\*.*?\*/|//[^\n]*", "", source, flags=re.DOTALL)
        code = re.sub(r"float exact = .*", "", code)  # a 16-bit integer converts without rounding
        if re.search(r"\b(float|double)\b", code):
            assert '#include "floats.h"' in code, stub
            # Tuning computes in numpy too, so it sets the mode in Python, around its kernel.
            assert "enter_default_float_mode()" in code or stub.parent.name == "tuning", stub


def test_the_self_test_notices_rounding_that_gets_past_the_guard(monkeypatch):
    monkeypatch.setattr(floats._cpu, "enter_default_float_mode", lambda: None)
    monkeypatch.setattr(floats._cpu, "restore_float_mode", lambda saved: None)
    selftest._check.cache_clear()
    with rounding(UPWARD), pytest.raises(srjpeg.SrjpegError, match="self-test failed"):
        selftest.check()
