"""A model is six networks: DC, counts and AC, for a tile's first component and for the others."""

from collections.abc import Mapping
from functools import cache, lru_cache
from pathlib import Path
from threading import Lock
from typing import Any

import numpy as np
from numpy.typing import NDArray

from srjpeg.errors import UnsupportedError

MODELS = (0, 1, 2, 3)
WEIGHTS = Path(__file__).with_name("weights")
PASSES = ("dc", "counts", "ac")
_LOADING = Lock()

NODES = 6
"""A symbol is a token and raw bits. A round of decisions picks one of this many tokens, or none."""
MAGNITUDE_BITS = (0,) * 18 + (*sorted((1, 2, 3) * 4 + (4, 5, 6) * 2), 7, 8, 9, 10, 12, 15)
RAW_BITS = {"dc": MAGNITUDE_BITS, "counts": (0,) * 66, "ac": MAGNITUDE_BITS}

SETTINGS = (
    "extrapolations",
    "batch",
    "period",
    "quota",
    "prior",
    "memory",
    "bias_prior",
    "bias_memory",
    "bias_carry",
)
MAX_UNITS, PITCH = 64, 288  # as in kernel/job.h


def bases(kind: str) -> NDArray[np.int32]:
    """Each token's least value, and then one more than the last token's greatest."""
    return np.cumsum([0, *(1 << bits for bits in RAW_BITS[kind])], dtype=np.int32)


class Network:
    """The arrays of docs/engine.md, as the kernel takes them."""

    def __init__(self, kind: str, arrays: Mapping[str, NDArray[Any]]) -> None:
        widths, self._groups = arrays["widths"].astype(np.int32), arrays["groups"].astype(np.int32)
        first, self._constant_weights = np.split(arrays["first_weights"], [widths[0]], axis=2)
        later = np.split(arrays["weights"], np.cumsum(widths[1:-1] * widths[2:]))
        terms = [
            _terms(first),
            *(_terms(w.reshape(n, -1)) for w, n in zip(later, widths[2:], strict=False)),
        ]
        self._position_biases = arrays["position_biases"]
        self.first_biases = lru_cache(8)(self._first_biases)  # a picture's tiles share them
        settings = dict(zip(SETTINGS, arrays["settings"].tolist(), strict=True))
        self.extrapolations: int = settings["extrapolations"]
        self.fields: dict[str, object] = settings | {
            "layers": len(widths) - 1,
            "widths": widths,
            "wanted": arrays["wanted"],
            "candidates": arrays["wanted"].shape[1],
            "groups": self._groups,
            "fan_ins": np.array([layer.shape[-2] for layer in terms], np.int32),
            "first_terms": terms[0],
            "terms": np.concatenate(
                [np.zeros(0, np.int64), *(layer.ravel() for layer in terms[1:])]
            ),
            "biases": arrays["biases"],
            "readout": arrays["readout"],
            "readout_biases": arrays["readout_biases"],
            "preconditioner": np.pad(
                arrays["preconditioner"], ((0, 0), (0, MAX_UNITS - widths[-1]))
            ),
            "rounds": len(RAW_BITS[kind]) // NODES,
            "bases": bases(kind),
            "raw_bits": np.array(RAW_BITS[kind], np.int32),
        }

    def _first_biases(self, constants: bytes) -> NDArray[np.int16]:
        """Each position's biases, with what the constant inputs add at that position."""
        weights = self._constant_weights[self._groups]
        values = np.frombuffer(constants, np.uint8).reshape(64, -1)[: len(weights)]
        added = np.einsum("puc,pc->pu", weights, values, dtype=np.int16)
        return np.asarray(self._position_biases + added, np.int16)


def _terms(weights: NDArray[np.int8]) -> NDArray[np.int64]:
    """Most weights are zero. For each unit, the pairs that are not, as the kernel's Term."""
    pairs = np.ascontiguousarray(weights).view("<u2")
    fan_in = np.count_nonzero(pairs, axis=-1).max(initial=1)
    used = np.argsort(pairs == 0, axis=-1, kind="stable")[..., :fan_in]
    doubled = np.take_along_axis(pairs, used, axis=-1) * np.uint32(0x10001)
    terms = np.stack([PITCH * used.astype(np.uint32), doubled], axis=-1).view(np.int64)
    by_twos = terms.reshape(*terms.shape[:-3], -1, 2, fan_in)
    return np.ascontiguousarray(by_twos.swapaxes(-1, -2))


def network_name(kind: str, referenced: bool) -> str:
    return f"{kind}_{'later' if referenced else 'first'}"


def load(model: int, kind: str, referenced: bool) -> Network:
    if model not in MODELS:
        raise UnsupportedError(f"model {model} is newer than this srjpeg; upgrade to decode it")
    with _LOADING:  # the threads of a picture all ask at once
        return _load(model, kind, referenced)


@cache
def _load(model: int, kind: str, referenced: bool) -> Network:
    prefix = network_name(kind, referenced) + "/"
    with np.load(WEIGHTS / f"{model}.npz") as file:
        names = [name for name in file.files if name.startswith(prefix)]
        return Network(kind, {name.removeprefix(prefix): file[name] for name in names})
