"""Sets up the context planes of each pass over a tile. Encoding and decoding share all of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from srjpeg.base.coefficients import Blocks
from srjpeg.formats.v2.engine import context
from srjpeg.formats.v2.engine.context import Channel
from srjpeg.formats.v2.engine.grids import MAX_LANES, Plane, SplitRows, Wavefronts
from srjpeg.formats.v2.engine.models import Network
from srjpeg.formats.v2.engine.stream import Decoder, Stream
from srjpeg.native import simd


@dataclass(frozen=True)
class Reference:
    """An earlier component on the grid of a later one. It is all zeros if there is none."""

    dc: Plane
    level: Plane
    activity: Plane
    logs: NDArray[np.int8]


@dataclass
class Passes:
    channels: Sequence[Channel]
    stream: Stream
    networks: Callable[[str, bool], Network]
    backend: Any
    """The compiled kernel, or its plain version."""

    def code_dc(self) -> None:
        pictures: dict[Channel | None, Plane | None] = {None: None}
        for index, own in enumerate(self.channels):
            grid = Wavefronts(*own.shape)
            planes = {name: grid.zeros() for name in ("value", "dx", "dy", "error")}
            dc = grid.blocks(planes["value"])
            if not isinstance(self.stream, Decoder):
                dc[:] = own.blocks[..., 0]
            if index:
                sources = context.references(self.channels, index)
                theirs = [context.shrunk_dc(source, pictures[source], own) for source in sources]
                planes |= {"their_value": grid.plane(*theirs), **_their_slopes(grid, theirs)}
            self.run("dc", index, grid.fields() | planes)
            pictures[own] = dc.copy()
            if isinstance(self.stream, Decoder):
                own.blocks[..., 0] = dc

    def code_ac(self, sign_logits: Sequence[Blocks] = ()) -> None:
        dc = [np.ascontiguousarray(channel.blocks[..., 0]) for channel in self.channels]
        references: list[Reference] = []
        finished = None
        for index, own in enumerate(self.channels):
            if index:
                first, before = context.references(self.channels, index)
                alike = before and np.array_equal(before.steps, own.steps)
                references = [
                    references[0] if alike else self._shrink(first, dc[0], own),
                    finished if before and finished else _no_reference(own),
                ]
            report = {"sign_logits": sign_logits[index]} if sign_logits else {}
            finished = self._code_component(index, dc[index], references, report)

    def run(self, kind: str, index: int, fields: dict[str, object]) -> int:
        network = self.networks(kind, index > 0)
        constants = context.constants(
            self.channels[index], context.references(self.channels, index)
        )
        code: Callable[..., int] = getattr(self.backend, f"code_{kind}")
        return code(
            **fields,
            **network.fields,
            **self.stream.fields,
            first_biases=network.first_biases(constants),
            referenced=index > 0,
            kernel=simd.index(),
        )

    def _code_component(
        self, index: int, dc: Plane, references: Sequence[Reference], report: dict[str, Blocks]
    ) -> Reference:
        own = self.channels[index]
        (dx, dy), level = context.differences(dc), context.level(dc, own.steps[0])
        counts = self._code_counts(index, dx, dy, level, references)
        count_logs = context.log(counts)
        grid = SplitRows(*own.shape)
        logs = np.zeros((64, grid.cells), np.int8)
        planes = {
            "remaining": grid.plane(counts),
            "count": (count_plane := grid.plane(count_logs)),
            "remaining_log": count_plane.copy(),
            "level": grid.plane(level),
            "total": grid.zeros(),
            "recent": grid.zeros(),
            "trends": np.zeros((2, 2 * grid.pitch + MAX_LANES), np.int16),
            "edges": grid.zeros(16 * self.networks("ac", index > 0).extrapolations),
            "dx": grid.plane(dx),
            "dy": grid.plane(dy),
        }
        # The gaps at the edges start as the differences in DC, in quarters like all that follows.
        weight = np.int16((45 * int(own.steps[0]) + 8) >> 4)
        by_axis = planes["edges"].reshape(-1, 2, 8, grid.cells)[:2, :, 0]
        by_axis[:, 0], by_axis[:, 1] = planes["dx"] * weight, planes["dy"] * weight
        if references:
            planes |= {
                "activity": grid.plane(*(theirs.activity for theirs in references)),
                "their_level": grid.plane(*(theirs.level for theirs in references)),
                "agreement": grid.plane(*(_agreement(dx, dy, theirs.dc) for theirs in references)),
            }
        their_logs = zip(("first_logs", "second_logs"), (r.logs for r in references), strict=False)
        arrays = {
            "blocks": own.blocks,
            "steps": own.steps,
            "gains": 32767 // own.steps,
            "logs": logs,
        }
        self.run("ac", index, grid.fields() | planes | arrays | dict(their_logs) | report)
        return Reference(dc, level, count_logs, logs)

    def _code_counts(
        self, index: int, dx: Plane, dy: Plane, level: Plane, references: Sequence[Reference]
    ) -> Plane:
        own = self.channels[index]
        grid = Wavefronts(*own.shape)
        known = (
            grid.zeros() if isinstance(self.stream, Decoder) else grid.plane(_counts(own.blocks))
        )
        planes = {
            "value": known,
            "dx": grid.plane(dx),
            "dy": grid.plane(dy),
            "level": grid.plane(level),
        }
        if references:
            planes["activity"] = grid.plane(*(theirs.activity for theirs in references))
            planes |= _their_slopes(grid, [theirs.dc for theirs in references])
        self.run("counts", index, grid.fields() | planes)
        return grid.blocks(known).copy()

    def _shrink(self, source: Channel | None, source_dc: Plane, own: Channel) -> Reference:
        factors = source and source.factors(own)
        if source is None or not factors:
            return _no_reference(own)
        grid = SplitRows(*own.shape)
        logs, total = np.zeros((64, grid.cells), np.int8), np.empty(own.shape, np.int16)
        self.backend.resample(
            **vars(grid),
            down=factors[0],
            across=factors[1],
            blocks=source.blocks,
            steps=source.steps,
            gains=8192 // own.steps,
            matrices=context.shrinking_matrices(*factors),
            logs=logs,
            total=total,
            kernel=simd.index(),
        )
        level = context.level(source_dc[:: factors[0], :: factors[1]], source.steps[0])
        return Reference(
            context.shrunk_dc(source, source_dc, own), level, context.log(total >> 4), logs
        )


def _no_reference(own: Channel) -> Reference:
    zeros = np.zeros(own.shape, np.int16)
    return Reference(zeros, zeros, zeros, np.zeros((64, SplitRows(*own.shape).cells), np.int8))


def _their_slopes(grid: Wavefronts, pictures: Sequence[Plane]) -> dict[str, Plane]:
    dx, dy = zip(*map(context.differences, pictures), strict=True)
    return {"their_dx": grid.plane(*dx), "their_dy": grid.plane(*dy)}


def _agreement(dx: Plane, dy: Plane, their_dc: Plane) -> Plane:
    """Positive where the DC rises and falls with a reference's."""
    their_dx, their_dy = context.differences(their_dc)
    across, down = dx.clip(-4, 4) * their_dx.clip(-8, 8), dy.clip(-4, 4) * their_dy.clip(-8, 8)
    return np.asarray(across + down)


def _counts(blocks: Blocks) -> Plane:
    """Each block's non-zero AC coefficients."""
    bits = np.packbits(blocks != 0, bitorder="little").view("<u8") >> 1
    return np.asarray(np.bitwise_count(bits).reshape(blocks.shape[:2]), np.int16)
