"""DC and AC magnitudes. They never depend on their own component's signs, so they cost the
same under every sign method."""

from collections.abc import Sequence

from srjpeg.coefficients import Blocks, Component
from srjpeg.entropy.decisions import Reader, Writer
from srjpeg.model import engine, guide
from srjpeg.model.network import Model, Pass
from srjpeg.model.sheet import Sheet

PASSES = (Pass.DC, Pass.COUNT, Pass.MAGNITUDE)


def open_sheet(tile: Sequence[Blocks], components: Sequence[Component], index: int) -> Sheet:
    """An empty sheet for a component, guided by the first component and by the one before it."""
    rows, columns, _ = tile[index].shape
    sheet = Sheet(rows, columns, components[index].steps, guided=index > 0)
    for slot, source in enumerate((0, index - 1)[:index]):
        if found := guide.guide_for(sheet, tile[source], components[source].steps):
            guide.describe(sheet, slot, found, engine.fill_guide(sheet, slot, found))
    return sheet


def code(sheet: Sheet, model: Model, channel: Writer | Reader) -> None:
    """Write the sheet's DC and magnitudes to the channel, or read them from it."""
    for pass_ in PASSES:
        engine.run(model.network(pass_, sheet.guided), pass_, sheet, channel)
