from pathlib import Path

import pytest

from srjpeg import UnsupportedError
from srjpeg.native import simd


@pytest.mark.skipif(not Path("/proc/cpuinfo").exists(), reason="asks Linux")
def test_the_kernels_are_those_that_the_system_reports():
    flags = set(Path("/proc/cpuinfo").read_text().split())
    needs = {"avx2": {"avx2"}, "avx512": {"avx512f", "avx512dq", "avx512bw", "avx512vl"}}
    needs["neon"] = {"asimd", "fp"}
    assert simd.available() == ["scalar", *(name for name in needs if needs[name] <= flags)]


def test_the_first_releases_name_for_vnni_still_works(monkeypatch):
    monkeypatch.setenv("SRJPEG_SIMD", "avx512vnni")
    monkeypatch.setattr(simd, "available", lambda: ["scalar", "avx2", "avx512"])
    assert simd.name() == "avx512"
    monkeypatch.setattr(simd, "available", lambda: ["scalar", "avx2"])
    with pytest.raises(UnsupportedError, match="'avx512vnni'; this machine runs scalar, avx2"):
        simd.name()
