"""Files written by released versions. If one fails, mend the decoder: never write it again."""

import hashlib
from pathlib import Path

import pytest

import srjpeg
from srjpeg import container, recovery
from srjpeg.base.options import Resources
from srjpeg.formats.v2 import parity, sections

FOLDER = Path(__file__).parents[1] / "testdata" / "golden"


def hashes(name):
    return {
        (listing.parent / line.split()[1]).relative_to(FOLDER).as_posix(): line.split()[0]
        for listing in sorted(FOLDER.rglob(name))
        for line in listing.read_text().splitlines()
    }


HASHES, RESTORED = hashes("decoded.sha256"), hashes("restored.sha256")


@pytest.mark.filterwarnings("ignore:a JPEG cannot hold transparency")
@pytest.mark.parametrize("name", HASHES)
def test_a_released_file_decodes_to_the_same_jpeg(name, kernel):
    assert hashlib.sha256(srjpeg.decode_jpeg(FOLDER / name)).hexdigest() == HASHES[name]


@pytest.mark.parametrize("name", RESTORED)
def test_a_released_file_is_restored_to_the_same_pixels(name, kernel):
    pixels = srjpeg.decode(FOLDER / name, restore=True).tobytes()
    assert hashlib.sha256(pixels).hexdigest() == RESTORED[name]


@pytest.mark.parametrize(("name", "lost"), [("parity", bytes(500)), ("parity-least", b"R")])
def test_released_parity_is_still_computed_alike_and_repairs(name, lost):
    data = (FOLDER / "v2" / f"{name}.srj").read_bytes()
    geometry = sections.read(data)[0].frame.parity
    assert parity.protect(data[: geometry.size], geometry.hundredths) == data
    assert recovery.repair(lost + data[len(lost) :], Resources(jobs=1)) == data


def test_every_golden_file_has_a_hash():
    assert {path.relative_to(FOLDER).as_posix() for path in FOLDER.rglob("*.srj")} == set(HASHES)


def test_they_cover_every_kind_method_and_model():
    headers = [srjpeg.info(FOLDER / name) for name in HASHES]
    for version in container.VERSIONS:
        own = [header for header in headers if header.format_version == version]
        assert {header.kind for header in own} == {"image", "jpeg", "stored"}
        assert {header.subsampling for header in own} >= {None, "420", "444", "other"}
        assert {header.model for header in own} == {None, *container.models(version)}
    codings = {(header.signs, header.model) for header in headers if header.format_version == 1}
    assert codings >= {(signs, model) for signs in ("learned", "fienup", "raw") for model in (0, 1)}
