"""Run a method on an image, and turn its outcomes into figures."""

from collections.abc import Iterator
from dataclasses import dataclass
from time import perf_counter

from srjpeg.analysis import methods
from srjpeg.analysis.quantised import QuantisedImage, psnr
from srjpeg.analysis.settings import Settings, variants
from srjpeg.base.threads import Progress


@dataclass(frozen=True)
class Result:
    """One row of the experiment. Entropy is the paper's measure, and coded is real output.

    A figure that would divide by zero is None: a share of no signs, or the PSNR of no loss.
    """

    input: str
    quality: int | None
    step: int | None
    block_size: int
    method: str
    signs: int
    correct: float | None
    entropy_bits_per_sign: float | None
    entropy_bits_per_pixel: float
    coded_bits_per_sign: float | None
    coded_bits_per_pixel: float
    psnr: float | None
    psnr_loss: float | None
    seconds: float


def measure(
    name: str,
    image: QuantisedImage,
    method: str,
    settings: Settings,
    progress: Progress = lambda _share: None,
) -> Iterator[tuple[Result, methods.Outcome]]:
    """Yield each result as soon as it is known. A cascade's time includes those before it."""
    outcomes = methods.BY_NAME[method](image, settings, progress)
    seconds = 0.0
    for variant in variants(method, settings):
        started = perf_counter()
        outcome = next(outcomes)
        seconds += perf_counter() - started
        yield _result(name, image, variant, outcome, seconds), outcome


def _result(
    name: str, image: QuantisedImage, variant: str, outcome: methods.Outcome, seconds: float
) -> Result:
    wrong = methods.residual(outcome.planes, outcome.negative)
    signs, pixels = len(wrong), image.layout.width * image.layout.height
    before = psnr(image.planes)
    after = before if outcome.planes is image.planes else psnr(outcome.planes)
    return Result(
        input=name,
        quality=image.quantiser.quality,
        step=image.quantiser.step,
        block_size=image.quantiser.block_size,
        method=variant,
        signs=signs,
        correct=1 - float(wrong.mean()) if signs else None,
        entropy_bits_per_sign=outcome.entropy_bits / signs if signs else None,
        entropy_bits_per_pixel=outcome.entropy_bits / pixels,
        coded_bits_per_sign=8 * outcome.coded_bytes / signs if signs else None,
        coded_bits_per_pixel=8 * outcome.coded_bytes / pixels,
        psnr=after,
        psnr_loss=None if before is None or after is None else before - after,
        seconds=seconds,
    )
