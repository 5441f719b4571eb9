"""How large each shipped model's networks are, and how long they train."""

from dataclasses import dataclass

from scripts.training.fit import Schedule
from scripts.training.quantise import Adaptation
from scripts.training.samples import Key
from srjpeg.formats.v1.model.network import Pass


@dataclass(frozen=True)
class Plan:
    rich: bool
    schedules: dict[Key, Schedule]


PLANS = {
    "default": Plan(
        rich=False,
        schedules={
            (Pass.DC, False): Schedule((32, 32), 5_000_000, 5_000),
            (Pass.COUNT, False): Schedule((32,), 5_000_000, 3_000),
            (Pass.MAGNITUDE, False): Schedule((32, 32), 20_000_000, 12_000),
            (Pass.SIGN, False): Schedule((32,), 16_000_000, 9_000),
            (Pass.DC, True): Schedule((32, 32), 4_000_000, 4_000),
            (Pass.COUNT, True): Schedule((32,), 4_000_000, 3_000),
            (Pass.MAGNITUDE, True): Schedule((32, 32), 10_000_000, 6_000),
            (Pass.SIGN, True): Schedule((32,), 8_000_000, 5_000),
        },
    ),
    "best": Plan(
        rich=True,
        schedules={
            (Pass.DC, False): Schedule((128, 64, 64), 6_000_000, 5_000),
            (Pass.COUNT, False): Schedule((96, 64), 5_000_000, 2_500),
            (Pass.MAGNITUDE, False): Schedule((96, 64, 64), 22_000_000, 15_000),
            (Pass.SIGN, False): Schedule((96, 64, 32), 20_000_000, 13_000),
            (Pass.DC, True): Schedule((128, 64, 64), 4_000_000, 3_000),
            (Pass.COUNT, True): Schedule((96, 64), 4_000_000, 2_000),
            (Pass.MAGNITUDE, True): Schedule((80, 64), 9_000_000, 5_000),
            (Pass.SIGN, True): Schedule((80, 48, 32), 7_000_000, 4_000),
        },
    ),
}

ADAPTATION = {
    Pass.DC: Adaptation(period=32, prior=200, memory=600, ridge=0.1),
    Pass.COUNT: Adaptation(period=32, prior=200, memory=600, ridge=0.1),
    Pass.MAGNITUDE: Adaptation(period=32, prior=300, memory=300, ridge=0.5),
    Pass.SIGN: Adaptation(period=32, prior=400, memory=600, ridge=0.3),
}
