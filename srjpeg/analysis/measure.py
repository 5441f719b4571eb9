"""Run a method on a subject, and turn its outcomes into figures."""

from collections.abc import Iterator
from dataclasses import dataclass
from time import perf_counter

from srjpeg.analysis import methods
from srjpeg.analysis.settings import Settings, variants
from srjpeg.analysis.subject import Subject, psnr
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
    subject: Subject,
    method: str,
    settings: Settings,
    progress: Progress = lambda _share: None,
) -> Iterator[tuple[Result, methods.Outcome]]:
    """Yield each result as soon as it is known. A cascade's time includes those before it."""
    outcomes = methods.BY_NAME[method](subject, settings, progress)
    seconds = 0.0
    for variant in variants(method, settings):
        started = perf_counter()
        outcome = next(outcomes)
        seconds += perf_counter() - started
        yield _result(name, subject, variant, outcome, seconds), outcome


def _result(
    name: str, subject: Subject, variant: str, outcome: methods.Outcome, seconds: float
) -> Result:
    wrong = methods.residual(outcome.planes, outcome.negative)
    signs, pixels = len(wrong), subject.layout.width * subject.layout.height
    before = psnr(subject.planes)
    after = before if outcome.planes is subject.planes else psnr(outcome.planes)
    return Result(
        input=name,
        quality=subject.quantiser.quality,
        step=subject.quantiser.step,
        block_size=subject.quantiser.block_size,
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
