"""--dry-run: a batch's size and time, from a sample of its files.

The files are put in order of type and size. Each round measures the middle file of the heaviest
gap between measured ones. The files in a gap are taken to behave like the two at its ends.
"""

import math
import os
from bisect import bisect
from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import click

from srjpeg.cli import console
from srjpeg.cli.batch import names
from srjpeg.cli.batch.conversion import Conversion
from srjpeg.cli.batch.runner import Batch
from srjpeg.cli.batch.task import Existing, Role, Task, failure
from srjpeg.errors import SrjpegError

WANTED_ERROR, FILES_TO_JUDGE_ERROR = 0.008, 30
"""Sampling ends at this standard error, as a share of the size, or else at the budget."""
BUDGET, LEAST_FILES = 0.25, 10
"""The share of the batch's time that the sample may take, once it has that many files."""


class Cost(NamedTuple):
    output_bytes: float
    seconds: float
    """The CPU time that encoding the whole file takes."""
    spent: float = 0
    """The CPU time that it took to find out."""


def extrapolate(sizes: Sequence[int], measure: Callable[[int], Cost]) -> tuple[Cost, float]:
    """The cost of all files and the standard error of its bytes. `measure` takes an index."""
    before = [0, *accumulate(sizes)]
    known: dict[int, Cost] = {}
    gaps = [(before[-1], -1, len(sizes))] if sizes else []
    total, error = Cost(0, 0), 0.0
    while gaps:
        weight, low, _ = max(gaps)
        chosen = bisect(before, before[low + 1] + weight // 2) - 1
        known[chosen] = measure(chosen)
        ends = pairwise([-1, *sorted(known), len(sizes)])
        gaps = [(before[high] - before[low + 1], low, high) for low, high in ends if high > low + 1]
        counts = dict.fromkeys(known, 1.0)
        for weight, *bounds in gaps:
            for index in (measured := [index for index in bounds if index in known]):
                counts[index] += weight / len(measured) / sizes[index]
        total = Cost(
            sum(counts[index] * cost.output_bytes for index, cost in known.items()),
            sum(counts[index] * cost.seconds for index, cost in known.items()),
            sum(cost.spent for cost in known.values()),
        )
        ratios = [known[index].output_bytes / sizes[index] for index in sorted(known)]
        variance = sum((a - b) ** 2 for a, b in pairwise(ratios)) / 2 / max(1, len(ratios) - 1)
        error = math.sqrt(variance * sum(weight**2 for weight, _, _ in gaps))
        if len(known) >= FILES_TO_JUDGE_ERROR and error <= WANTED_ERROR * total.output_bytes:
            break
        if len(known) >= LEAST_FILES and total.spent >= BUDGET * total.seconds:
            break
    return total, error


def dry_run(
    work: Conversion, tasks: list[Task], batch: Batch, measure: Callable[[str], Cost]
) -> None:
    """Ends the command, with status 1 if a file is seen to fail."""
    sizes = {task: size for task in tasks if (size := _size_to_do(task, work)) is not None}
    coded = [task for task in sizes if task.role is Role.CONVERT]
    coded.sort(key=lambda task: (_type(task.input), sizes[task]))

    def measure_file(index: int) -> Cost:
        try:
            return measure(coded[index].input)
        except (SrjpegError, OSError, MemoryError) as error:
            coded[index].outcome = failure(error)
            return Cost(0, 0)

    if coded:  # the first encode loads the codec, which must not count
        measure_file(min(range(len(coded)), key=lambda index: sizes[coded[index]]))
    total, error = extrapolate([sizes[task] for task in coded], measure_file)
    before = sum(sizes.values())
    after = round(total.output_bytes) + before - sum(sizes[task] for task in coded)
    seconds = total.seconds / batch.resources().jobs
    errors = [(t.input, t.outcome.error) for t in tasks if t.outcome and t.outcome.error]
    for path, cause in errors:
        console.report(path, cause)
    if batch.json:
        record = {"files": len(sizes), "input_bytes": before, "output_bytes": after}
        console.print_json({**record, "seconds": round(seconds, 3)})
    else:
        margin = f" (give or take {console.size(round(2 * error))})" if error >= 1 else ""
        console.print_line(
            f"{console.plural(len(sizes), 'file')}: about {console.sizes(before, after)}{margin}, "
            f"in about {console.clock(seconds)} on {console.plural(batch.resources().jobs, 'core')}"
        )
    raise click.exceptions.Exit(1 if errors else 0)


def _size_to_do(task: Task, work: Conversion) -> int | None:
    """The input's size, if the batch would write its output."""
    if task.outcome or task.existing is Existing.PROVE:
        return None
    try:
        if task.existing is Existing.UPDATE and work.is_current(task, task.output or ""):
            return None
        if task.role is Role.COPY and os.path.islink(task.input):
            return 0
        if not os.path.isfile(task.input):
            raise SrjpegError("--dry-run takes only regular files")
        if not (size := os.path.getsize(task.input)) and task.role is Role.CONVERT:
            raise SrjpegError("the file is empty")
    except (SrjpegError, OSError) as error:
        task.outcome = failure(error)
        return None
    return size


def _type(path: str) -> str:
    return "" if names.promises_jpeg(path) else names.extension(path)
