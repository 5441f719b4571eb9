import itertools
import random

from srjpeg.formats.v2 import erasure


def test_any_rows_of_parity_bring_back_as_many_lost_rows():
    rows = [random.Random(number).randbytes(9) for number in range(5)]
    parity = [erasure.parity_row(rows, index) for index in range(4)]
    for count in range(1, 5):
        for lost in itertools.combinations(range(5), count):
            for kept in itertools.combinations(range(4), count):
                left = [None if number in lost else row for number, row in enumerate(rows)]
                found = erasure.recover(left, {index: parity[index] for index in kept})
                assert found == {number: rows[number] for number in lost}


def test_a_full_group_comes_back_from_its_parity_alone():
    rows = [random.Random(number).randbytes(2) for number in range(128)]
    parity = {index: erasure.parity_row(rows, index) for index in range(128)}
    assert list(erasure.recover([None] * 128, parity).values()) == rows


def test_the_weights_are_as_specified():
    assert erasure.parity_row([b"\xff", b"\0"], 0) == b"\1"
    assert erasure.parity_row([b"\0", b"\xfc"], 2) == b"\1"
