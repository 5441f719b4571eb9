import random

import pytest

from srjpeg.formats import checksums


def sealed(size):
    return b"".join(checksums.sealed([random.Random(size).randbytes(size)]))


def flipped(data, *bits):
    return (int.from_bytes(data, "little") ^ sum(1 << bit for bit in bits)).to_bytes(
        len(data), "little"
    )


@pytest.mark.parametrize("size", [1, 2, 3, 16, 41])
def test_any_one_flipped_bit_is_mended(size):
    data = sealed(size)
    assert {checksums.mended(flipped(data, bit)) for bit in range(8 * len(data))} == {data}


def test_a_flip_is_found_in_a_long_run_and_two_are_not():
    data = sealed(300_000)
    for bit in (0, 1_234_567, 8 * len(data) - 1):
        assert checksums.mended(flipped(data, bit)) == data
        assert checksums.mended(flipped(data, bit, 77)) is None
