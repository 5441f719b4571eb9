"""Tuned quantisation: tables and coefficients chosen for what they cost and how they look."""

from functools import partial

from srjpeg.base.coefficients import Coefficients
from srjpeg.base.options import DEFAULT_QUALITY, Resources
from srjpeg.pixels import transform
from srjpeg.pixels.transform import Quantiser, Samples
from srjpeg.tuning import picture
from srjpeg.tuning.model import Model, load


def quantiser(quality: float, resources: Resources, model: Model | None = None) -> Quantiser:
    """What `pixels.read` takes in place of libjpeg's quantisation."""
    return partial(picture.quantise, quality, model or load(), resources)


def quantise(
    samples: Samples, quality: float, subsampling: str = "444", model: Model | None = None
) -> Coefficients:
    """The tuned coefficients of a gray or RGB array."""
    height, width = samples.shape[:2]
    sampling = subsampling if samples.ndim == 3 else None
    layout = transform.layout_for((width, height), DEFAULT_QUALITY, sampling)
    tuned = quantiser(quality, Resources(jobs=1), model)
    return tuned(layout, lambda box: samples[box[1] : box[3], box[0] : box[2]])()
