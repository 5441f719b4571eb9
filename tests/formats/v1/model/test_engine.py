import numpy as np
import pytest
from scipy import fft

from srjpeg.formats.v1 import magnitudes
from srjpeg.formats.v1.model import engine, file, guide
from srjpeg.formats.v1.model.network import Pass
from srjpeg.formats.v1.model.sheet import POSITIONS, Sheet


def inputs_of(pass_, planes, components, model):
    """The last component's samples of a pass, in the order of coding."""
    *_, (_, sheet) = magnitudes.sheets(planes, components)
    sheet.load(planes[-1])
    for each in list(Pass)[: pass_ + 1]:
        samples = engine.collect(model.network(each, sheet.guided).blueprint, each, sheet, 1, 0)
    return samples


@pytest.mark.parametrize("number", [0, 1])
@pytest.mark.parametrize("component", [0, 2])
@pytest.mark.parametrize("pass_", [Pass.MAGNITUDE, Pass.SIGN])
def test_inputs_do_not_depend_on_what_is_not_yet_decoded(pictures, pass_, component, number):
    picture, done = pictures["photo"], 3
    planes = list(picture.planes[: component + 1])
    planes[-1] = planes[-1] + (np.arange(64) % 8 < 3).astype(np.int16)  # chroma is too sparse
    arguments = (picture.layout.components, file.load(number))
    before = inputs_of(pass_, planes, *arguments)

    changed, later = planes[-1].copy(), POSITIONS[done:]
    changed[..., later] *= -1
    if pass_ == Pass.MAGNITUDE:  # all but the counts may differ
        changed[..., later] = 3 * changed[..., later[::-1]]
        changed[..., POSITIONS[:done]] *= -1
    after = inputs_of(pass_, [*planes[:-1], changed], *arguments)

    # The first symbol of the next position has changed too, but its inputs have not.
    known = np.isin(before[:, -2], POSITIONS[:done]).sum() + 1
    assert np.array_equal(before[:known, :-3], after[:known, :-3])
    assert not np.array_equal(before[:, :-3], after[:, :-3])


@pytest.mark.parametrize(("down", "across"), [(1, 1), (1, 2), (2, 2), (3, 4)])
def test_a_guide_is_the_dct_of_the_shrunken_picture(down, across, kernel):
    blocks = np.random.default_rng(0).integers(-90, 90, (down, across, 64)).astype(np.int16)
    pixels = fft.idctn(blocks.reshape(down, across, 8, 8) * 3.0, axes=(2, 3), norm="ortho")
    pixels = pixels.transpose(0, 2, 1, 3).reshape(8, down, 8, across).mean((1, 3))
    expected = fft.dctn(pixels, norm="ortho").ravel() * 2 / 4  # in half steps

    sheet = Sheet(1, 1, (4,) * 64, guided=True)
    summary = engine.fill_guide(sheet, 0, guide.guide_for(sheet, blocks, (3,) * 64))
    logs = sheet.planes[153:216].sum(1)
    assert summary[0, 0, 0] == pytest.approx(expected[0], abs=1)
    assert logs / 128 == pytest.approx(
        np.sign(expected[1:]) * np.log2(1 + abs(expected[1:])), abs=0.15
    )
