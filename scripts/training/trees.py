"""How each pass's symbols split into binary decisions."""

from collections.abc import Sequence

import numpy as np

from srjpeg.formats.v1.model.network import Table

Range = tuple[int, int]  # first symbol, and the one after the last
Tree = Range | tuple["Tree", "Tree", int]  # a leaf, or two subtrees and the threshold between


def sign_tree() -> tuple[Table, Table]:
    return _tables(_halves(0, 2, 1))


def count_tree() -> tuple[Table, Table]:
    few = ((0, 1), ((1, 2), _halves(2, 4, 1), 2), 1)
    return _tables((few, (_halves(4, 16, 4), _halves(16, 64, 6), 16), 4))


def magnitude_tree() -> tuple[Table, Table]:
    return _tables(_ladder([(0, 1), *_sizes()], upwards=True))


def dc_tree() -> tuple[Table, Table]:
    """A residual is a 16-bit two's complement number: zero, then its sign, then its size."""
    plus = _ladder(_sizes(), upwards=True)
    minus = _ladder([(65537 - end, 65537 - first) for first, end in _sizes()], upwards=False)
    return _tables(((0, 1), (plus, minus, 32768), 1))


def _sizes() -> list[Range]:
    """1, 2, 3 to 4, 5 to 8, and so on up to 32,768."""
    return [(1, 2)] + [((1 << bits) + 1, (2 << bits) + 1) for bits in range(15)]


def _ladder(ranges: Sequence[Range], upwards: bool) -> Tree:
    """Asks of each range in turn whether the symbol lies in it."""
    first, end = ranges[0]
    tree = _halves(first, end, 3 if end - first <= 16 else 2 if end - first <= 64 else 0)
    if len(ranges) == 1:
        return tree
    rest = _ladder(ranges[1:], upwards)
    return (tree, rest, end) if upwards else (rest, tree, first)


def _halves(first: int, end: int, depth: int) -> Tree:
    """Halves a range `depth` times. What is left of it is coded in raw bits."""
    if not depth or end - first == 1:
        return first, end
    middle = (first + end) // 2
    return _halves(first, middle, depth - 1), _halves(middle, end, depth - 1), middle


def _tables(tree: Tree) -> tuple[Table, Table]:
    nodes: list[list[int]] = []
    leaves: list[tuple[int, int]] = []

    def place(subtree: Tree) -> int:
        if len(subtree) == 2:
            leaves.append((subtree[0], (subtree[1] - subtree[0] - 1).bit_length()))
            return ~(len(leaves) - 1)
        index, node = len(nodes), [subtree[2]]
        nodes.append(node)
        node += [place(subtree[0]), place(subtree[1])]
        return index

    place(tree)
    return np.array(nodes, np.int32), np.array(leaves, np.int32)
