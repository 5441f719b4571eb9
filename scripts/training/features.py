"""A small notation for features, and its translation into a blueprint's tables."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from srjpeg.formats.v1.model.network import Curve, How, Table

Offsets = Sequence[tuple[int, int]]

# Blocks, as (dy, dx).
HERE = [(0, 0)]
UP, DOWN, WEST, EAST = [(-1, 0)], [(1, 0)], [(0, -1)], [(0, 1)]
UP_WEST, UP_EAST, DOWN_WEST, DOWN_EAST = [(-1, -1)], [(-1, 1)], [(1, -1)], [(1, 1)]
SIDES, ABOVE, BELOW = WEST + EAST, UP_WEST + UP_EAST, DOWN_WEST + DOWN_EAST
CROSS = UP + DOWN + SIDES
UP_2, WEST_2, EAST_2 = [(-2, 0)], [(0, -2)], [(0, 2)]
FAR_ABOVE = [(-1, -2), (-1, 2), (-2, -1), (-2, 1)]

PROBE_ROWS = 4


@dataclass(frozen=True)
class Term:
    source: "int | Feature"  # a plane, a probe's row as ~row, or an earlier feature
    place: tuple[int, int, int, int, int, int] = (0, 0, 0, 0, 0, 0)
    how: How = How.ADD


@dataclass(frozen=True)
class Feature:
    terms: tuple[Term, ...]
    curve: Curve = Curve.LINEAR
    shift: int = 0
    factor: "Feature | None" = None

    def __add__(self, other: "Feature") -> "Feature":
        return Feature(self._as_terms() + other._as_terms())

    def __neg__(self) -> "Feature":
        opposite = {How.ADD: How.SUBTRACT, How.SUBTRACT: How.ADD}
        return Feature(tuple(replace(t, how=opposite[t.how]) for t in self._as_terms()))

    def __sub__(self, other: "Feature") -> "Feature":
        return self + -other

    def __abs__(self) -> "Feature":
        """The sum of the terms' absolute values."""
        return Feature(tuple(replace(t, how=How.ABSOLUTE) for t in self._as_terms()))

    def __mul__(self, other: "Feature") -> "Feature":
        """Scaled by `other` / 256, which is held within ±1."""
        return replace(self.whole() if self.factor else self, factor=other)

    def __rshift__(self, shift: int) -> "Feature":
        return replace(self, shift=shift)

    def whole(self) -> "Feature":
        """This feature as a single term."""
        return Feature((Term(self),))

    def _as_terms(self) -> tuple[Term, ...]:
        return self.terms if self == Feature(self.terms) else self.whole().terms


def log(feature: Feature) -> Feature:
    return replace(feature, curve=Curve.LOG)


def signed_log(feature: Feature) -> Feature:
    return replace(feature, curve=Curve.SIGNED_LOG)


def sign(feature: Feature) -> Feature:
    return replace(feature, curve=Curve.SIGN)


def cell(plane: int, blocks: Offsets = HERE) -> Feature:
    """A plane, summed over blocks at these (dy, dx)."""
    return Feature(tuple(Term(plane, (dy, dx, 0, 0, 0, 0)) for dy, dx in blocks))


def near(bank: int, blocks: Offsets = HERE, frequencies: Offsets = HERE) -> Feature:
    """A bank, summed over blocks and over frequencies at these (dv, du) from the one coded."""
    return Feature(
        tuple(Term(bank, (dy, dx, 1, dv, 1, du)) for dy, dx in blocks for dv, du in frequencies)
    )


def fixed(
    bank: int, v: int | None, u: int | None, blocks: Offsets = HERE, back: int = 0
) -> Feature:
    """A bank at one frequency. None stands for the row or column being coded, less `back`."""
    place = (int(v is None), -back if v is None else v, int(u is None), -back if u is None else u)
    return Feature(tuple(Term(bank, (dy, dx, *place)) for dy, dx in blocks))


def singly(*offsets: tuple[int, int]) -> list[list[tuple[int, int]]]:
    return [[offset] for offset in offsets]


def probed(probes: Iterable[int], which: int) -> Feature:
    """One of a probe's four rows, summed over probes."""
    return Feature(tuple(Term(~(PROBE_ROWS * probe + which)) for probe in probes))


def tabulate(inputs: Sequence[Feature], probes: int, lead: Feature | None) -> tuple[Table, Table]:
    """The tables of features and of terms: the lead first, then what the inputs are made of."""
    helpers: list[Feature] = [lead] if lead else []

    def need(feature: Feature) -> None:
        for part in [term.source for term in feature.terms] + [feature.factor]:
            if isinstance(part, Feature) and part not in helpers:
                need(part)
                helpers.append(part)

    def row(feature: Feature) -> int:
        return PROBE_ROWS * probes + helpers.index(feature)

    for feature in inputs:
        need(feature)
    features = [*helpers, *inputs]
    table = [(len(f.terms), f.curve, f.shift, row(f.factor) if f.factor else -1) for f in features]
    terms = [
        (t.how, ~row(t.source) if isinstance(t.source, Feature) else t.source, *t.place)
        for feature in features
        for t in feature.terms
    ]
    return np.array(table, np.int32), np.array(terms, np.int32)
