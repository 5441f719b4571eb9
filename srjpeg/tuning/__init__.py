"""Tuned quantisation: tables and coefficients chosen for what they cost and how they look."""

from srjpeg.base.coefficients import Coefficients
from srjpeg.base.options import DEFAULT_QUALITY, Resources
from srjpeg.pixels import transform
from srjpeg.pixels.transform import Quantiser, Samples
from srjpeg.tuning.model import Model
from srjpeg.tuning.picture import Tuner

__all__ = ["Tuner", "quantise", "quantiser"]


def quantiser(quality: float, resources: Resources | None = None) -> Quantiser:
    """What `pixels.read` takes in place of libjpeg's quantisation, for one picture."""
    return Tuner(resources).at(quality)


def quantise(
    samples: Samples, quality: float, subsampling: str = "444", model: Model | None = None
) -> Coefficients:
    """The tuned coefficients of a gray or RGB array."""
    height, width = samples.shape[:2]
    sampling = subsampling if samples.ndim == 3 else None
    layout = transform.layout_for((width, height), DEFAULT_QUALITY, sampling)
    tuned = Tuner(model=model).at(quality)
    return tuned(layout, lambda box: samples[box[1] : box[3], box[0] : box[2]])
