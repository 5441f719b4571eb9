import numpy as np
import pytest
from scipy import fft

from srjpeg.formats.v1 import magnitudes
from srjpeg.formats.v1.entropy.decisions import Writer
from srjpeg.formats.v1.model import engine, file, resampling
from srjpeg.formats.v1.model.network import Pass
from srjpeg.formats.v1.model.planes import POSITIONS, ContextPlanes


def confidences_of(pass_, planes, components, model):
    """The confidence of each of the last component's decisions in a pass, in coding order."""
    *_, (_, context) = magnitudes.with_contexts(planes, components)
    context.load(planes[-1])
    writer = Writer()
    for each in list(Pass)[: pass_ + 1]:
        engine.run(model.network(each, context.has_reference), each, context, writer)
    return writer.passes[-1] >> 1


@pytest.mark.parametrize("number", [0, 1])
@pytest.mark.parametrize("component", [0, 2])
def test_predictions_do_not_depend_on_signs_that_are_not_yet_decoded(pictures, component, number):
    picture, done = pictures["photo"], 3
    planes = list(picture.planes[: component + 1])
    planes[-1] = planes[-1] + (np.arange(64) % 8 < 3).astype(np.int16)  # chroma is too sparse
    changed = [*planes[:-1], planes[-1].copy()]
    changed[-1][..., POSITIONS[done:]] *= -1

    def both(pass_):
        arguments = (picture.layout.components, file.load(number))
        return (confidences_of(pass_, each, *arguments) for each in (planes, changed))

    assert np.array_equal(*both(Pass.MAGNITUDE))
    before, after = both(Pass.SIGN)
    # The first sign of the next position has changed too, but its prediction has not.
    known = np.count_nonzero(planes[-1][..., POSITIONS[:done]]) + 1
    assert np.array_equal(before[:known], after[:known])
    assert not np.array_equal(before, after)


@pytest.mark.parametrize(("down", "across"), [(1, 1), (1, 2), (2, 2), (3, 4)])
def test_a_reference_is_the_dct_of_the_shrunken_picture(down, across, kernel):
    blocks = np.random.default_rng(0).integers(-90, 90, (down, across, 64)).astype(np.int16)
    pixels = fft.idctn(blocks.reshape(down, across, 8, 8) * 3.0, axes=(2, 3), norm="ortho")
    pixels = pixels.transpose(0, 2, 1, 3).reshape(8, down, 8, across).mean((1, 3))
    expected = fft.dctn(pixels, norm="ortho").ravel() * 2 / 4  # in half steps

    context = ContextPlanes(1, 1, (4,) * 64, has_reference=True)
    summary = engine.fill_reference(
        context, 0, resampling.reference_for(context, blocks, (3,) * 64)
    )
    logs = context.planes[153:216].sum(1)
    assert summary[0, 0, 0] == pytest.approx(expected[0], abs=1)
    assert logs / 128 == pytest.approx(
        np.sign(expected[1:]) * np.log2(1 + abs(expected[1:])), abs=0.15
    )
