"""DC and AC magnitudes. They never depend on their own component's signs, so they cost the
same under every sign method."""

from collections.abc import Iterator, Sequence

from srjpeg.base.coefficients import Blocks, Component
from srjpeg.formats.v1.entropy.decisions import Reader, Writer
from srjpeg.formats.v1.model import engine, resampling
from srjpeg.formats.v1.model.network import Model, Pass
from srjpeg.formats.v1.model.planes import ContextPlanes

PASSES = (Pass.DC, Pass.COUNT, Pass.MAGNITUDE)


def with_contexts(
    tile: Sequence[Blocks], components: Sequence[Component]
) -> Iterator[tuple[Blocks, ContextPlanes]]:
    """Each component with its context planes, which so far hold only its reference components.

    Those are the first component and the one before. A component's blocks must be complete
    before the next is asked for.
    """
    previous = None
    for index, blocks in enumerate(tile):
        context = ContextPlanes(
            blocks.shape[0], blocks.shape[1], components[index].steps, has_reference=index > 0
        )
        for slot, source in enumerate((0, index - 1)[:index]):
            if slot == 0 and previous and components[index] == components[index - 1]:
                resampling.copy_first(context, previous)
            elif found := resampling.reference_for(context, tile[source], components[source].steps):
                resampling.describe(
                    context, slot, found, engine.fill_reference(context, slot, found)
                )
        yield blocks, context
        previous = context if context.has_reference else None


def code(context: ContextPlanes, model: Model, channel: Writer | Reader) -> None:
    """Write the component's DC and magnitudes to the channel, or read them from it."""
    for pass_ in PASSES:
        engine.run(model.network(pass_, context.has_reference), pass_, context, channel)
