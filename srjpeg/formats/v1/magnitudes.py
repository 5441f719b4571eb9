"""DC and AC magnitudes. They never depend on their own component's signs, so they cost the
same under every sign method."""

from collections.abc import Iterator, Sequence

from srjpeg.base.coefficients import Blocks, Component
from srjpeg.formats.v1.entropy.decisions import Reader, Writer
from srjpeg.formats.v1.model import engine, guide
from srjpeg.formats.v1.model.network import Model, Pass
from srjpeg.formats.v1.model.sheet import Sheet

PASSES = (Pass.DC, Pass.COUNT, Pass.MAGNITUDE)


def sheets(
    tile: Sequence[Blocks], components: Sequence[Component]
) -> Iterator[tuple[Blocks, Sheet]]:
    """Each component with an empty sheet, guided by the first component and by the one before.

    A component's blocks must be complete before the next is asked for.
    """
    previous = None
    for index, blocks in enumerate(tile):
        sheet = Sheet(blocks.shape[0], blocks.shape[1], components[index].steps, guided=index > 0)
        for slot, source in enumerate((0, index - 1)[:index]):
            if slot == 0 and previous and components[index] == components[index - 1]:
                guide.copy_first(sheet, previous)
            elif found := guide.guide_for(sheet, tile[source], components[source].steps):
                guide.describe(sheet, slot, found, engine.fill_guide(sheet, slot, found))
        yield blocks, sheet
        previous = sheet if sheet.guided else None


def code(sheet: Sheet, model: Model, channel: Writer | Reader) -> None:
    """Write the sheet's DC and magnitudes to the channel, or read them from it."""
    for pass_ in PASSES:
        engine.run(model.network(pass_, sheet.guided), pass_, sheet, channel)
