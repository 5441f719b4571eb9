"""A Cauchy Reed-Solomon code over GF(256): any n rows of parity bring back any n lost rows.

Parity row j is the sum over data rows i of row / (i XOR (255 - j)), so there are at most 256 rows
of both kinds together.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache

import numpy as np

_POLYNOMIAL = 0x11D


def parity_row(rows: Sequence[bytes], index: int) -> bytes:
    return _combine((_weight(index, number), row) for number, row in enumerate(rows))


def recover(rows: Sequence[bytes | None], parity: Mapping[int, bytes]) -> dict[int, bytes]:
    """The rows that are None, by number, from at least as many rows of parity, by index."""
    lost = [number for number, row in enumerate(rows) if row is None]
    # An equation holds the weights of the lost rows, and then their weighted sum.
    equations = []
    for index in list(parity)[: len(lost)]:
        known = ((_weight(index, n), row) for n, row in enumerate(rows) if row is not None)
        weights = bytes(_weight(index, number) for number in lost)
        equations.append(weights + _combine([(1, parity[index]), *known]))
    for column in range(len(lost)):  # no minor of a Cauchy matrix is zero, so no pivot is
        pivot = _combine([(_inverse(equations[column][column]), equations[column])])
        equations = [_combine([(1, other), (other[column], pivot)]) for other in equations]
        equations[column] = pivot
    return {number: row[len(lost) :] for number, row in zip(lost, equations, strict=True)}


def _combine(terms: Iterable[tuple[int, bytes]]) -> bytes:
    """The sum of rows of one length, each times its factor."""
    products = (np.frombuffer(row.translate(_times(factor)), np.uint8) for factor, row in terms)
    total = next(products).copy()
    for product in products:
        total ^= product
    return total.tobytes()


def _weight(index: int, number: int) -> int:
    return _inverse(number ^ (255 - index))


def _inverse(value: int) -> int:
    return _times(value).index(1)


@cache
def _times(factor: int) -> bytes:
    """The product of `factor` and each byte."""
    products = [0]
    for _ in range(8):
        products += [product ^ factor for product in products]
        factor = factor << 1 ^ _POLYNOMIAL * (factor >> 7)
    return bytes(products)
