"""The paper's figure: sign entropy against quality. Needs matplotlib."""

import os
from collections.abc import Sequence
from typing import Any, BinaryIO

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from srjpeg.analysis.measure import Result

PANELS_ACROSS = 3
STYLES: dict[str, dict[str, Any]] = {
    "raw": {"color": "black", "marker": "o"},
    "tu-tran": {"color": "#cc79a7", "marker": "v"},
    "ponomarenko": {"color": "#009e73", "marker": "^"},
    "clare": {"color": "#e69f00", "marker": "s"},
    "phasemax": {"color": "#999999", "marker": "x", "linestyle": "--"},
    "learned": {"color": "#d55e00", "marker": "D"},
    "format-2": {"color": "#7b3294", "marker": "*"},
}
CASCADE_LINES = (":", "--", "-", "-.")


def draw(results: Sequence[Result]) -> Figure:
    """A panel per image and a curve per method."""
    names = list(dict.fromkeys(result.input for result in results))
    across, down = min(len(names), PANELS_ACROSS), -(-len(names) // PANELS_ACROSS)
    figure = Figure(figsize=(3.6 * across + 1.6, 3.8 * down), layout="constrained")
    for index, name in enumerate(names, 1):
        axes = figure.add_subplot(down, across, index)
        _draw_panel(axes, [result for result in results if result.input == name])
        title = os.fsencode(name).decode(errors="replace")
        axes.set_title(title if len(title) <= 32 else f"…{title[-31:]}", parse_math=False)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside right center")
    return figure


def save(results: Sequence[Result], out: BinaryIO, image_format: str) -> None:
    draw(results).savefig(out, format=image_format, dpi=110)


def _draw_panel(axes: Axes, results: Sequence[Result]) -> None:
    for method in dict.fromkeys(result.method for result in results):
        points = sorted(
            (result.quality or result.step, result.entropy_bits_per_pixel)
            for result in results
            if result.method == method
        )
        axes.plot(*zip(*points, strict=True), label=method, lw=1.2, ms=3.5, **_style(method))
    axes.set_xlabel("quality" if results[0].quality else "quantiser step")
    axes.set_ylabel("sign entropy, bits per pixel")
    axes.set_ylim(bottom=0)
    axes.grid(alpha=0.3)


def _style(method: str) -> dict[str, Any]:
    if method in STYLES:
        return STYLES[method]
    cascades = int(method.removeprefix("fienup-"))
    line = CASCADE_LINES[(cascades - 1) % len(CASCADE_LINES)]
    return {"color": "#0072b2", "marker": ".", "linestyle": line}
