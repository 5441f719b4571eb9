"""What an experiment can vary. The command line reads this, so it imports no numpy."""

from dataclasses import dataclass, field

from srjpeg.base.options import DEFAULT_MODEL, Coding, all_cores

NETWORKS = ("learned", "format-2")  # the methods that need 8×8 blocks
METHODS = ("raw", "tu-tran", "ponomarenko", "clare", "phasemax", "fienup", *NETWORKS)
PAPER_QUALITIES = tuple(range(20, 81, 10))
BLOCK_SIZES = (4, 8, 16, 32)
ANCHORS = ("dc", "random")
ANCHOR_STEPS = ("authors", "printed")


@dataclass(frozen=True)
class Quantiser:
    """JPEG's tables at a quality, or else one step for all frequencies of any block size."""

    quality: int | None = None
    step: int | None = None
    block_size: int = 8

    @property
    def label(self) -> str:
        return f"q{self.quality}" if self.step is None else f"step{self.step}"


@dataclass(frozen=True)
class Settings:
    """How the methods run. The defaults are the codec's; `threshold` is the paper's λ."""

    threshold: float = 1.0
    mu: float = 0.01
    iterations: int = Coding.iterations
    cascades: int = Coding.cascades
    wavelet: str = "sym12"
    levels: int = 1
    anchor: str = "dc"
    anchor_step: str = "authors"
    momentum: bool = True
    seed: int = 0
    model: int = DEFAULT_MODEL
    jobs: int = field(default_factory=all_cores)


def variants(method: str, settings: Settings) -> list[str]:
    """The names of a method's results: fienup gives one after each cascade."""
    if method == "fienup":
        return [f"fienup-{cascades}" for cascades in range(1, settings.cascades + 1)]
    return [method]
