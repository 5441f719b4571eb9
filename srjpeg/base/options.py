"""Options, as they travel from the command line or the API down to the stages."""

from collections.abc import Callable
from dataclasses import dataclass, field

from srjpeg.base import limits
from srjpeg.base.cores import all_cores as all_cores

SIGN_METHODS = ("learned", "fienup", "raw")  # a file stores the position in this tuple
SUBSAMPLINGS = ("420", "422", "444")
DEFAULT_QUALITY = 75
DEFAULT_MAX_PIXELS = 500_000_000
DEFAULT_MODEL = 0
BEST_MODEL = 1
FAST_MODEL = 2
TUNED_MODEL = 3
"""Trained on tuned coefficients. The codec chooses it, not the user."""


@dataclass(frozen=True)
class Coding:
    """How coefficients become bytes. A file stores this; cascades and iterations are fienup's."""

    model: int = DEFAULT_MODEL
    signs: str | None = None
    """One of SIGN_METHODS for format 1, or None for format 2."""
    cascades: int = 3
    iterations: int = 200

    def __post_init__(self) -> None:
        limits.check(self.cascades * self.iterations, limits.MAX_SOLVER_STEPS, "solver iterations")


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
    tune: bool = False
    max_bytes: int | None = None
    keep_alpha: bool = False
    parity: float | None = None
    """Repair data, in percent of the file."""
    lossless: bool = False
    """Refuse an input that would not come back byte for byte."""
    verify: bool = True
    coding: Coding = Coding()
    resources: Resources = field(default_factory=Resources)

    @property
    def reencodes_jpegs(self) -> bool:
        """Whether a JPEG may be encoded with loss, like any other image."""
        return self.quality is not None or self.max_bytes is not None

    def conflict(self) -> str | None:
        """What is wrong with this combination, if anything. Keywords are in backticks."""
        format_2 = {
            "tune": self.tune,
            "keep_alpha": self.keep_alpha,
            "parity": self.parity,
            "fast": self.coding.model == FAST_MODEL,
        }
        for name, value in format_2.items():
            if value and self.coding.signs is not None:
                return f"`{name}` needs format 2, and `signs` asks for format 1"
        lossy = {"quality": self.quality, "max_bytes": self.max_bytes, "tune": self.tune}
        for name, value in lossy.items():
            if value and self.lossless:
                return f"`lossless` cannot be used with `{name}`"
        return None
