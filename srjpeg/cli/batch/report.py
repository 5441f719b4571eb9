"""What a batch says about each file, and in closing."""

from collections import Counter
from dataclasses import dataclass, field

from srjpeg.cli import console
from srjpeg.cli.batch.task import Outcome, Task
from srjpeg.cli.files.source import STANDARD_STREAM


@dataclass
class Report:
    json: bool
    notices: bool
    successes: bool
    _counts: Counter[str] = field(default_factory=Counter)
    _removed: int = 0
    _repaired: int = 0
    _before: int = 0
    _after: int = 0

    @property
    def failed(self) -> int:
        return self._counts["failed"]

    def add(self, task: Task, outcome: Outcome) -> None:
        verdict = _verdict(outcome)
        self._counts[verdict] += 1
        self._removed += outcome.removed
        self._repaired += outcome.repaired
        if verdict in ("lossless", "lossy"):
            self._before += outcome.input_bytes or 0
            self._after += outcome.output_bytes or 0
        for notice in outcome.notices if self.notices else ():
            console.report(task.input, notice)
        if outcome.error is not None:
            console.report(task.input, outcome.error)
        elif self.successes:
            console.report(task.input, _success(task, outcome))
        if self.json:
            console.print_json(_record(task, outcome))

    def summary(self, tasks: int, passed_over: int) -> str:
        counts = self._counts + Counter(skipped=passed_over)
        parts = [f"{counts[word]:,} {word}" for word in ("lossless", "lossy", "skipped", "failed")]
        if counts["copied"]:
            parts.insert(2, f"{counts['copied']:,} copied")
        if unfinished := tasks - self._counts.total():
            parts.append(f"{unfinished:,} not done")
        clauses = [f"{console.plural(tasks + passed_over, 'file')}: {', '.join(parts)}"]
        if self._after:
            clauses.append(console.sizes(self._before, self._after))
        elif self._before:
            clauses.append(f"{console.size(self._before)} verified")
        if self._repaired:
            clauses.append(f"{self._repaired:,} repaired")
        if self._removed:
            clauses.append(f"{console.plural(self._removed, 'input')} deleted")
        return "; ".join(clauses)


def _verdict(outcome: Outcome) -> str:
    if outcome.error is not None:
        return "failed"
    if outcome.skipped:
        return "skipped"
    return {"image": "lossy", "copy": "copied"}.get(outcome.kind or "", "lossless")


def _success(task: Task, outcome: Outcome) -> str:
    if task.output is None:
        if outcome.skipped:
            return "skipped"
        return "OK" if task.original is None else f"OK, identical to {task.original}"
    deleted = "; input deleted" if outcome.removed else ""
    if outcome.skipped:
        return f"skipped, {task.output} exists{deleted}" if not outcome.notices else "skipped"
    if outcome.kind == "copy":
        return f"copied to {task.output}"
    output = "stdout" if task.output == STANDARD_STREAM else task.output
    sizes = console.sizes(outcome.input_bytes or 0, outcome.output_bytes or 0)
    return f"wrote {output}, {_verdict(outcome)}; {sizes}{deleted}"


def _record(task: Task, outcome: Outcome) -> dict[str, object]:
    nothing_written = outcome.error is not None and outcome.output_bytes is None
    return {
        "input": task.input,
        "output": None if nothing_written else task.output,
        "kind": outcome.kind,
        "input_bytes": outcome.input_bytes,
        "output_bytes": outcome.output_bytes,
        "error": outcome.error,
        "skipped": outcome.skipped,
        "notices": outcome.notices,
    }
