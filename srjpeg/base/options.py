"""Options, as they travel from the command line or the API down to the stages."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field

SIGN_METHODS = ("learned", "fienup", "raw")  # a file stores the position in this tuple
SUBSAMPLINGS = ("420", "422", "444")
DEFAULT_QUALITY = 75
DEFAULT_MAX_PIXELS = 500_000_000
DEFAULT_MODEL = 0
BEST_MODEL = 1


def all_cores() -> int:
    """The number of cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@dataclass(frozen=True)
class Coding:
    """How coefficients become bytes. A file stores this; cascades and iterations are fienup's."""

    model: int = DEFAULT_MODEL
    signs: str = "learned"
    cascades: int = 3
    iterations: int = 200


@dataclass(frozen=True)
class Resources:
    """What a job may use. Nothing here changes a coded byte."""

    jobs: int = field(default_factory=all_cores)
    max_pixels: int = DEFAULT_MAX_PIXELS
    progress: Callable[[float], None] | None = None
    """Called from any thread with the share of a file done so far, 0 to 1."""


@dataclass(frozen=True)
class Options:
    """Everything that `encode` takes. None means that the user did not ask."""

    quality: int | None = None
    subsampling: str | None = None
    strip: bool = False
    background: tuple[int, int, int] = (255, 255, 255)
    frame: int | None = None
    verify: bool = True
    coding: Coding = Coding()
    resources: Resources = field(default_factory=Resources)
