"""How a benchmark's results are written."""

import json
import os
import platform
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from srjpeg.native import simd

_PACKAGES = ("srjpeg", "lepton-jpeg-python", "imagecodecs", "Pillow", "numpy")


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A Markdown table, with a blank line after it."""
    lines = ["| " + " | ".join(cells) + " |\n" for cells in (header, *rows)]
    lines.insert(1, "|---" + "|--:" * (len(header) - 1) + "|\n")
    return "".join(lines)


def write_json(path: Path, results: object) -> None:
    """The results, and what they were measured with."""
    path.write_text(json.dumps({"machine": machine(), "results": results}, indent=1) + "\n")


def machine() -> dict[str, object]:
    facts = {"processor": platform.machine(), "cores": os.cpu_count(), "kernel": simd.name()}
    with suppress(OSError, IndexError):
        facts["processor"] = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[
            0
        ]
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            facts[package] = metadata.version(package)
    return {**facts, "python": platform.python_version()}
