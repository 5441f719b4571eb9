"""Signs predicted from pixels estimated out of decoded neighbours, after Ponomarenko et al. (2007).

Blocks are coded in raster order, and a block's coefficients from the largest down. First the
block's top row and left column are estimated from the blocks beyond them. Then each sign is the
one that brings the block, as far as it is signed, closer to those estimates.

An encoder knows every neighbour, so it treats all blocks at once. Rows and columns of pixels stay
in the cosine domain along their length, where a coefficient touches just one value of each.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from srjpeg.analysis import cosine
from srjpeg.analysis.cosine import Floats
from srjpeg.analysis.guess import Guess
from srjpeg.analysis.quantised import Plane
from srjpeg.base.coefficients import signed_cells

Indices = NDArray[np.intp]

PRIOR_WEIGHT = 10.0  # how firmly the predictor starts as a copy of the nearest line
BUSY_DOUBT = 0.3  # an estimate is worse where the block itself has much energy
CONFIDENCE_EDGES = (0.1, 0.25, 0.5, 0.8, 1.2, 1.7, 2.3, 3, 4)  # in log odds


@dataclass
class _Edge:
    """One side of every block, as (blocks, frequency along the side)."""

    gap: Floats  # the estimate, less what is signed so far
    doubt: Floats  # its variance: the estimate's own, plus the energy still unsigned

    def weigh(self, blocks: Indices, along: Indices, share: Floats) -> Floats:
        """The log odds of plus for coefficients that would add `share` to this edge."""
        self.doubt[blocks, along] -= share**2
        return 2 * share * self.gap[blocks, along] / self.doubt[blocks, along]


def predict(plane: Plane) -> Guess:
    size, shape = plane.block_size, plane.levels.shape
    spectra = plane.levels * np.array(plane.steps, float)
    steps = np.reshape(plane.steps, (size, size))
    top, left = (_edge(spectra.reshape(*shape[:2], size, size), steps, axis) for axis in (0, 1))
    at_edge = cosine.basis(size)[:, 0]

    values = (spectra * signed_cells(plane.levels)).reshape(-1, size * size)
    log_odds = np.zeros_like(values)
    for nth_largest in np.argsort(-np.abs(values), axis=1, kind="stable").T:
        blocks = np.flatnonzero(values[np.arange(len(values)), nth_largest])
        frequency = nth_largest[blocks]
        value, (down, across) = values[blocks, frequency], np.divmod(frequency, size)
        for edge, along, weight in (top, across, at_edge[down]), (left, down, at_edge[across]):
            log_odds[blocks, frequency] += edge.weigh(blocks, along, np.abs(value) * weight)
            edge.gap[blocks, along] -= value * weight  # the residual has now given the true sign
    confidence = np.digitize(np.abs(log_odds), CONFIDENCE_EDGES).astype(np.uint8)
    return Guess(
        (log_odds < 0).reshape(shape), confidence.reshape(shape), len(CONFIDENCE_EDGES) + 1
    )


def _edge(spectra: Floats, steps: NDArray[np.int_], axis: int) -> _Edge:
    """The top edge (axis 0) or the left edge (axis 1) of blocks shaped (rows, columns, n, n)."""
    size = len(steps)
    basis = cosine.basis(size)
    facing = spectra.swapaxes(2, 3) if axis == 0 else spectra  # [..., along, away from the edge]
    first = (facing @ basis[:, 0]).reshape(-1, size)
    beyond = np.roll(facing @ basis[:, [-1, -2]], 1, axis).reshape(-1, size, 2)
    inside = (np.indices(spectra.shape[:2])[axis] > 0).reshape(-1, 1)
    nearest, slope = beyond[..., 0], beyond[..., 0] - beyond[..., 1]

    # The level of a line is copied, while its ripples may fade from one line to the next.
    ripple = nearest * (np.arange(size) > 0)
    noise = slope**2 + (steps if axis == 0 else steps.T)[0] ** 2 / 12
    weights = inside / np.sqrt(noise + ripple**2)
    features = np.stack([ripple, slope], axis=-1)
    fitted = _fit_so_far(features * weights[..., None], (first - nearest) * weights)
    gap = nearest + (features * fitted).sum(axis=-1)

    shares = (facing * basis[:, 0]).reshape(-1, size, size)
    gap[:, 0] -= shares[:, 0, 0]
    shares[:, 0, 0] = 0
    energy = np.square(shares).sum(axis=-1)
    return _Edge(gap * inside, np.where(inside, noise, 1) + (1 + BUSY_DOUBT) * energy)


def _fit_so_far(features: Floats, targets: Floats) -> Floats:
    """For each block and frequency, the least-squares weights over all earlier blocks."""

    def total_before(terms: Floats) -> Floats:
        return np.cumsum(np.concatenate([np.zeros_like(terms[:1]), terms[:-1]]), axis=0)

    column = features[..., None]
    covariance = total_before(column * features[..., None, :]) + PRIOR_WEIGHT * np.eye(2)
    weights = np.linalg.solve(covariance, total_before(column * targets[..., None, None]))
    return np.asarray(weights[..., 0], float)
