from pathlib import Path

import pytest

from srjpeg.native import simd

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def testdata():
    return ROOT / "testdata"


@pytest.fixture(scope="session")
def shared_data():
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the measuring images are not in ../shared/data")
    return folder


@pytest.fixture(params=simd.available())
def kernel(request, monkeypatch):
    """Runs a test once under each kernel that this machine has."""
    monkeypatch.setenv("SRJPEG_SIMD", request.param)
    return request.param
