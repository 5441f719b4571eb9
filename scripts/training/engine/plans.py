"""How large each shipped model's networks are, how long they train, and how they adapt."""

from dataclasses import dataclass

from scripts.training.engine.net import Layer
from scripts.training.engine.samples import KEYS, Key

Shape = tuple[list[Layer], int]
"""A network's hidden layers, and its steps of training."""


@dataclass(frozen=True)
class Adaptation:
    """Information is the sum of squared errors, in 256ths."""

    batch: int  # symbols between two steps of the biases
    period: int  # and of the weights
    prior: int  # how much information the trained weights count for
    memory: int  # how much an output keeps, so that it follows change
    bias_prior: int
    bias_memory: int
    bias_carry: int  # sixteenths of a bias's change that the next position inherits
    ridge: float  # damps the directions in which the last layer hardly varies


@dataclass(frozen=True)
class Plan:
    detail: int
    networks: dict[Key, Shape]
    adaptation: dict[str, Adaptation]
    start: str | None = None
    """The plan whose networks this one goes on training, on tuned pictures alone."""


def _adaptation(batch: int, period: int) -> dict[str, Adaptation]:
    blocks = Adaptation(batch, period, 50_000, 150_000, 12_000, 30_000, 0, 0.2)
    return {
        "dc": blocks,
        "counts": blocks,
        "ac": Adaptation(batch, period, 75_000, 100_000, 12_000, 30_000, 8, 0.4),
    }


def _networks(dc: Shape, counts: Shape, first_ac: Shape, later_ac: Shape) -> dict[Key, Shape]:
    return dict(zip(KEYS, (dc, dc, counts, counts, first_ac, later_ac), strict=True))


PLANS = {
    "fast": Plan(
        0,
        _networks(
            ([(24, 8), (16, 8)], 2000),
            ([(16, 10)], 1000),
            ([(24, 6), (16, 8)], 6000),
            ([(24, 7), (16, 8)], 3000),
        ),
        _adaptation(128, 512),
    ),
    "default": Plan(
        1,
        _networks(
            ([(64, 12), (32, 20)], 4000),
            ([(48, 10), (24, 16)], 2000),
            ([(96, 13), (32, 22)], 25000),
            ([(80, 13), (32, 20)], 9000),
        ),
        _adaptation(64, 96),
    ),
    "best": Plan(
        2,
        _networks(
            ([(128, 20), (64, 32), (48, 24)], 4000),
            ([(96, 16), (48, 32)], 2000),
            ([(192, 28), (96, 40), (48, 40)], 22000),
            ([(128, 28), (64, 32), (48, 24)], 7000),
        ),
        _adaptation(32, 32),
    ),
}
