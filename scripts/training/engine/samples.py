"""Collects what the networks would see, with the codec's own kernel."""

from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from srjpeg.base.coefficients import Coefficients
from srjpeg.formats.v2.engine import _kernel, context, models
from srjpeg.formats.v2.engine.passes import Passes
from srjpeg.formats.v2.engine.stream import Encoder

Key = tuple[str, bool]
"""A network: its pass, and whether it is for a later component."""
KEYS = [(kind, referenced) for kind in models.PASSES for referenced in (False, True)]
Rows = NDArray[np.uint8]

# How many inputs there are to choose from, for a first component and for a later one.
INPUTS = {"dc": (38, 62), "counts": (42, 54), "ac": (190, 234)}
EXTRAPOLATIONS, INPUTS_PER_EXTRAPOLATION = 3, 6  # the last of an AC coefficient's inputs
SPACINGS = {"dc": (2, 3), "counts": (3, 3), "ac": (7, 4)}  # one symbol in so many is kept


def blank_arrays(key: Key) -> dict[str, NDArray[Any]]:
    """A network that wants every input, with nothing in it."""
    inputs, outputs = INPUTS[key[0]][key[1]], 2 + len(models.RAW_BITS[key[0]])
    return {
        "widths": np.array([inputs, 8]),
        "wanted": np.ones((1, inputs), np.uint8),
        "groups": np.zeros(64, np.uint8),
        "first_weights": np.zeros((1, 8, inputs + context.CONSTANTS), np.int8),
        "position_biases": np.zeros((64, 8), np.int16),
        "weights": np.zeros(0, np.int8),
        "biases": np.zeros(0, np.int16),
        "readout": np.zeros((outputs, 8), np.int8),
        "readout_biases": np.zeros(outputs, np.int16),
        "preconditioner": np.zeros((8, 8), np.int16),
        "settings": np.array([EXTRAPOLATIONS] + [1] * (len(models.SETTINGS) - 1)),
    }


class _Collector(Passes):
    """Passes that code nothing. A sample is its symbol (2 bytes), constants and inputs."""

    found: list[tuple[Key, NDArray[np.int16], Rows]]

    def run(self, kind: str, index: int, fields: dict[str, object]) -> int:
        own, key = self.channels[index], (kind, index > 0)
        symbols = own.blocks.size // (1 if kind == "ac" else 64)
        spacing = SPACINGS[kind][key[1]] * (1 + own.blocks.size // 1_500_000)
        rows = np.empty((symbols // spacing + 1, INPUTS[kind][key[1]] + 4), np.uint8)
        count: int = super().run(kind, index, fields | {"samples": rows, "sample_spacing": spacing})
        rows = rows[:count]
        positions = rows[:, -4].astype(np.int16)
        constants = context.constants(own, context.references(self.channels, index))
        by_position = np.frombuffer(constants, np.uint8).reshape(64, -1)
        parts = [
            rows[:, -2:],
            by_position[positions],
            rows[:, :-4],
        ]
        self.found.append((key, positions, np.hstack(parts)))
        return count


def _path(folder: Path, key: Key, position: int) -> Path:
    return folder / f"{models.network_name(*key)}-{position}.bin"


def _positions(key: Key) -> range:
    return range(1, 64) if key[0] == "ac" else range(1)


def collect(pictures: Iterable[Coefficients], folder: Path) -> None:
    """Write a file of shuffled samples for each network and position."""
    folder.mkdir(parents=True, exist_ok=True)
    blanks = {key: models.Network(key[0], blank_arrays(key)) for key in KEYS}
    places = [(key, position) for key in KEYS for position in _positions(key)]
    with ExitStack() as stack:
        files = {place: stack.enter_context(_path(folder, *place).open("wb")) for place in places}
        for picture in pictures:
            channels = list(map(context.Channel.of, picture.planes, picture.layout.components))
            collector = _Collector(channels, Encoder(0), lambda *key: blanks[key], _kernel)
            collector.found = []
            collector.code_dc()
            collector.code_ac()
            for key, positions, rows in collector.found:
                starts = np.flatnonzero(np.diff(positions, prepend=-1))
                for start, part in zip(starts, np.split(rows, starts[1:]), strict=False):
                    files[key, int(positions[start])].write(part.data)
    for key, position in places:
        rows = np.fromfile(_path(folder, key, position), np.uint8).reshape(-1, width(key))
        order = np.random.default_rng(0).permutation(len(rows))
        rows.take(order, axis=0).tofile(_path(folder, key, position))


def width(key: Key, extrapolations: int = EXTRAPOLATIONS) -> int:
    """The columns of a sample that a network with so many extrapolations to the edge may use."""
    lacking = (EXTRAPOLATIONS - extrapolations) * INPUTS_PER_EXTRAPOLATION * (key[0] == "ac")
    return 2 + context.CONSTANTS + INPUTS[key[0]][key[1]] - lacking


def read(folder: Path, key: Key) -> dict[int, Rows]:
    """The samples of each position that has any."""
    paths = {position: _path(folder, key, position) for position in _positions(key)}
    return {
        position: np.asarray(np.memmap(path, np.uint8, "r")).reshape(-1, width(key))
        for position, path in paths.items()
        if path.stat().st_size
    }
