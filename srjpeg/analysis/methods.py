"""Every method behind one signature: an image in, and what became of its signs out."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from math import log2

import numpy as np

from srjpeg.analysis import clare, ponomarenko, retrieval, sign_cost, tu_tran
from srjpeg.analysis.guess import Guess
from srjpeg.analysis.quantised import Mask, Plane, QuantisedImage
from srjpeg.analysis.settings import Settings
from srjpeg.base.coefficients import Coefficients, signed_cells
from srjpeg.base.options import Resources
from srjpeg.base.threads import Progress
from srjpeg.formats.v1 import entropy


@dataclass(frozen=True, eq=False)
class Outcome:
    """The planes that a decoder ends up with, its signs before correction, and their cost."""

    planes: Sequence[Plane]
    negative: Sequence[Mask]
    entropy_bits: float
    coded_bytes: int


def residual(planes: Sequence[Plane], negative: Sequence[Mask]) -> Mask:
    """For each sign of each plane in turn, whether it was retrieved wrongly."""
    pairs = zip(planes, negative, strict=True)
    return np.concatenate([(guess != (p.levels < 0))[signed_cells(p.levels)] for p, guess in pairs])


def plain_entropy(bits: Mask) -> float:
    """The paper's measure: all the bits under one probability, which itself is free."""
    ones = int(bits.sum())
    return sum(
        (count * log2(len(bits) / count) for count in (ones, len(bits) - ones) if count), 0.0
    )


def _corrected(planes: Sequence[Plane], guesses: Sequence[Guess]) -> Outcome:
    """Code the residual of each plane under the method's confidence, as the codec does."""
    coded_bytes = 0
    for plane, guess in zip(planes, guesses, strict=True):
        contexts = guess.confidence[signed_cells(plane.levels)]
        bits = residual([plane], [guess.negative])
        coded_bytes += len(entropy.encode_in_contexts(bits, contexts, guess.contexts))
    negative = [guess.negative for guess in guesses]
    return Outcome(planes, negative, plain_entropy(residual(planes, negative)), coded_bytes)


def _verbatim(planes: Sequence[Plane], negative: Sequence[Mask], hidden: int = 0) -> Outcome:
    bits = sum(int(signed_cells(plane.levels).sum()) for plane in planes) - hidden
    return Outcome(planes, negative, float(bits), -(-bits // 8))


def _raw(image: QuantisedImage, _settings: Settings, _progress: Progress) -> Iterator[Outcome]:
    yield _verbatim(image.planes, [np.zeros(p.levels.shape, np.bool_) for p in image.planes])


def _tu_tran(image: QuantisedImage, _settings: Settings, _progress: Progress) -> Iterator[Outcome]:
    yield _corrected(image.planes, [tu_tran.predict(plane) for plane in image.planes])


def _ponomarenko(
    image: QuantisedImage, _settings: Settings, _progress: Progress
) -> Iterator[Outcome]:
    yield _corrected(image.planes, [ponomarenko.predict(plane) for plane in image.planes])


def _clare(image: QuantisedImage, _settings: Settings, _progress: Progress) -> Iterator[Outcome]:
    planes = [clare.hide(plane) for plane in image.planes]
    hidden, negative = zip(*(clare.reveal(plane.levels) for plane in planes), strict=True)
    yield _verbatim(planes, negative, sum(int(mask.sum()) for mask in hidden))


def _phasemax(image: QuantisedImage, settings: Settings, _progress: Progress) -> Iterator[Outcome]:
    yield _corrected(image.planes, [retrieval.phasemax(p, settings) for p in image.planes])


def _fienup(image: QuantisedImage, settings: Settings, progress: Progress) -> Iterator[Outcome]:
    sizes = [plane.levels.size for plane in image.planes]
    shares = [0.0] * len(sizes)

    def report(index: int, share: float) -> None:
        shares[index] = share
        progress(float(np.average(shares, weights=sizes)))

    runs = [retrieval.cascades(p, settings, partial(report, i)) for i, p in enumerate(image.planes)]
    for guesses in zip(*runs, strict=True):
        yield _corrected(image.planes, guesses)


def _by_network(
    of_tile: sign_cost.Format, image: QuantisedImage, settings: Settings, progress: Progress
) -> Iterator[Outcome]:
    report = sign_cost.report(
        of_tile,
        Coefficients(image.layout, tuple(plane.levels for plane in image.planes)),
        settings.model,
        Resources(jobs=settings.jobs, progress=progress),
    )
    bits = plain_entropy(residual(image.planes, report.negative))
    yield Outcome(image.planes, report.negative, bits, report.coded_bytes)


BY_NAME: dict[str, Callable[[QuantisedImage, Settings, Progress], Iterator[Outcome]]] = {
    "raw": _raw,
    "tu-tran": _tu_tran,
    "ponomarenko": _ponomarenko,
    "clare": _clare,
    "phasemax": _phasemax,
    "fienup": _fienup,
    "learned": partial(_by_network, sign_cost.in_format_1),
    "format-2": partial(_by_network, sign_cost.in_format_2),
}
