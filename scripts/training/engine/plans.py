"""How large each shipped model's networks are, how long they train, and how they adapt."""

from dataclasses import dataclass, replace

from scripts.training.engine.net import Layer
from scripts.training.engine.samples import KEYS, Key

Shape = tuple[int, list[Layer], int]
"""How many inputs a network chooses, its hidden layers, and its steps of training."""


@dataclass(frozen=True)
class Adaptation:
    """Information is the sum of squared errors, in 256ths."""

    batch: int  # symbols between two steps of the biases
    period: int  # and of the weights
    quota: int  # symbols of each position that the weights learn from
    prior: int  # how much information the trained weights count for
    memory: int  # how much an output keeps, so that it follows change
    bias_prior: int
    bias_memory: int
    bias_carry: int  # sixteenths of a bias's change that the next position inherits
    ridge: float  # damps the directions in which the last layer hardly varies


@dataclass(frozen=True)
class Plan:
    extrapolations: int
    networks: dict[Key, Shape]
    adaptation: dict[str, Adaptation]
    start: str | None = None
    """The plan whose networks this one goes on training, on tuned pictures alone."""


def _adaptation(batch: int, period: int, quota: int, prior: int = 40_000) -> dict[str, Adaptation]:
    return {
        "dc": Adaptation(batch, period // 4, 4 * quota, 5_000, 75_000, 1_000, 10_000, 0, 0.2),
        "counts": Adaptation(batch, period // 4, 4 * quota, 4_000, 50_000, 1_000, 4_000, 0, 0.2),
        "ac": Adaptation(batch, period, quota, prior, 100_000, 3_000, 10_000, 10, 0.25),
    }


def _networks(dc: Shape, counts: Shape, first_ac: Shape, later_ac: Shape) -> dict[Key, Shape]:
    return dict(zip(KEYS, (dc, dc, counts, counts, first_ac, later_ac), strict=True))


PLANS = {
    "fast": Plan(
        1,
        _networks(
            (16, [(16, 6)], 2000),
            (12, [(8, 5)], 1000),
            (14, [(8, 6)], 5000),
            (12, [(8, 5)], 2500),
        ),
        _adaptation(256, 512, 2048),
    ),
    "default": Plan(
        2,
        _networks(
            (32, [(48, 8), (16, 16)], 3500),
            (26, [(32, 6), (16, 10)], 1500),
            (48, [(48, 8), (24, 12)], 18000),
            (40, [(40, 8), (16, 12)], 6000),
        ),
        _adaptation(128, 256, 8192),
    ),
    "medium": Plan(
        2,
        _networks(
            (38, [(64, 10), (24, 20)], 4000),
            (32, [(40, 8), (24, 12)], 2000),
            (88, [(88, 12), (32, 20)], 22000),
            (72, [(72, 10), (24, 20)], 8000),
        ),
        _adaptation(64, 128, 8192),
    ),
    "best": Plan(
        3,
        _networks(
            (38, [(96, 14), (64, 24), (48, 20)], 6000),
            (42, [(96, 16), (48, 32)], 3500),
            (164, [(192, 28), (96, 40), (64, 32)], 48000),
            (136, [(144, 24), (64, 32), (48, 24)], 11000),
        ),
        _adaptation(64, 32, 1 << 20, 130_000),
    ),
}
PLANS["tuned"] = replace(PLANS["medium"], start="medium")
