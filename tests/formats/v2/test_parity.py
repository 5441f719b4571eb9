import io
import random

import pytest
from PIL import Image

import srjpeg
from srjpeg import codec, container, recovery
from srjpeg.base.options import Options, Resources
from srjpeg.errors import DamagedError, RepairableError
from srjpeg.formats.v2.geometry import Geometry

ALONE = Resources(jobs=1)
SECTOR = 4096


def stored(size, parity):
    """Parity sees only bytes, so a stored file tests it without the cost of modelling."""
    return codec.store(random.Random(size).randbytes(size), Options(parity=parity)).data


def hurt(data, zeroed=None, flips=()):
    out = bytearray(data)
    if zeroed is not None:
        out[zeroed : zeroed + SECTOR] = bytes(len(out[zeroed : zeroed + SECTOR]))
    for bit in flips:
        out[bit // 8] ^= 1 << bit % 8
    return bytes(out)


@pytest.fixture(scope="module")
def megabyte():
    return stored(1 << 20, 3)


@pytest.fixture(scope="module")
def small(testdata):
    out = io.BytesIO()
    Image.open(testdata / "coffee.png").resize((16, 8)).save(out, "JPEG", quality=30)
    return out.getvalue()


def test_a_megabyte_survives_a_zeroed_sector_and_three_flips(megabyte):
    draw, size = random.Random(1), len(megabyte)
    starts = [0, 2049, 500_001, *range(1 << 20, size, SECTOR), size - SECTOR]
    for start in starts:
        flips = [draw.randrange(8 * size), draw.randrange(8 << 20, 8 * size), draw.randrange(200)]
        assert recovery.repair(hurt(megabyte, start, flips), ALONE) == megabyte, start


@pytest.mark.parametrize("change", [-SECTOR, -1, 1, SECTOR])
def test_a_megabyte_survives_a_cut_or_padded_end(change, megabyte):
    data = (megabyte + bytes(SECTOR))[: len(megabyte) + change]
    assert recovery.repair(data, ALONE) == megabyte


def test_a_flip_in_every_block_is_mended_without_using_up_parity():
    data = stored(40_000, 5)
    assert recovery.repair(hurt(data, flips=range(99, 320_000, 8 * 1031)), ALONE) == data


def test_damage_beyond_the_parity_is_said_to_be(megabyte):
    data = bytes(50_000) + megabyte[50_000:]
    assert container.has_parity(data)
    with pytest.raises(DamagedError, match="beyond what its parity can repair"):
        recovery.repair(data, ALONE)


@pytest.mark.parametrize("percent", [0.1, 1, 3, 10, 100])
def test_a_file_grows_by_its_share_and_three_thousandths_at_most(percent):
    for size in [*range(4000, 9000, 7), *(3**power for power in range(8, 19))]:
        geometry = Geometry.of(size, round(100 * percent))
        assert geometry.file_bytes <= (size - 2) * (1.003 + percent / 100)  # 2 are the header's
        rows = (-(-count // geometry.groups) for count in (geometry.blocks, geometry.records))
        assert sum(rows) <= 256
    assert percent * 0.95 < 100 * (geometry.file_bytes / size - 1)


def test_the_smallest_file_survives_a_flip_in_any_byte(small):
    data = srjpeg.encode(small, parity=3)
    assert len(data) <= len(srjpeg.encode(small)) + 6
    for bit in range(0, 8 * len(data), 3):
        assert container.read_mending(hurt(data, flips=[bit]), 999)[1] == data


def test_decoding_goes_through_damage_with_a_notice_and_verifying_does_not(small):
    data = srjpeg.encode(small, parity=3)
    assert (srjpeg.info(data).parity, recovery.repair(data, ALONE)) == (3, data)
    with pytest.warns(srjpeg.SrjpegWarning, match="parity"):
        assert srjpeg.decode_jpeg(hurt(data, flips=[400])) == small
    with pytest.raises(RepairableError, match="repair"):
        codec.decode_all(hurt(data, flips=[400]), ALONE, mend=False)


def test_the_parity_of_an_enclosed_file_is_not_taken_for_the_outer_ones():
    outer = codec.store(stored(30_000, 10), Options()).data
    assert not container.has_parity(hurt(outer, 0))


def test_the_search_for_records_gives_up_on_a_file_full_of_false_ones(monkeypatch):
    tried, of = [], Geometry.of
    monkeypatch.setattr(Geometry, "of", lambda *given: tried.append(given) or of(*given))
    assert not container.has_parity(b"SRJp\1\1\1\0\0\0\1\0" * 50_000)
    assert 0 < len(tried) < 5000
