"""Files written by released versions. If one fails, mend the decoder: never write it again."""

import hashlib
from pathlib import Path

import pytest

import srjpeg

FOLDER = Path(__file__).parents[1] / "testdata" / "golden"
HASHES = dict(line.split()[::-1] for line in (FOLDER / "decoded.sha256").read_text().splitlines())


@pytest.mark.parametrize("name", HASHES)
def test_a_released_file_decodes_to_the_same_jpeg(name, kernel):
    assert hashlib.sha256(srjpeg.decode_jpeg(FOLDER / name)).hexdigest() == HASHES[name]


def test_every_golden_file_has_a_hash():
    assert {path.name for path in FOLDER.glob("*.srj")} == set(HASHES)


def test_they_cover_every_kind_method_and_model():
    headers = [srjpeg.info(FOLDER / name) for name in HASHES]
    assert {header.kind for header in headers} == {"image", "jpeg", "stored"}
    assert {header.subsampling for header in headers} >= {None, "420", "422", "444", "other"}
    codings = {(header.signs, header.model) for header in headers}
    assert codings >= {(signs, model) for signs in ("learned", "fienup", "raw") for model in (0, 1)}
