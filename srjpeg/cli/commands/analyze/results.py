"""How `srjpeg analyze` prints its results, each as soon as it is known."""

import csv
import io
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import asdict

from srjpeg.analysis.measure import Result
from srjpeg.cli import console


class Printer(ABC):
    @abstractmethod
    def result(self, result: Result) -> None: ...

    def failure(self, path: str, cause: str) -> None:  # noqa: B027
        """An image failed. That is on stderr already, which is enough for most formats."""


class Json(Printer):
    def result(self, result: Result) -> None:
        console.print_json({**asdict(result), "error": None})

    def failure(self, path: str, cause: str) -> None:
        console.print_json({"input": path, "error": cause})


class Csv(Printer):
    _started = False

    def result(self, result: Result) -> None:
        record = asdict(result)
        if not self._started:
            self._started = True
            self._row(record)
        self._row(map(_as_text, record.values()))

    def _row(self, cells: Iterable[object]) -> None:
        line = io.StringIO()
        csv.writer(line, lineterminator="").writerow(cells)
        console.print_line(line.getvalue())


class Table(Printer):
    _LINE = "{:>7}  {:<11} {:>10} {:>7}  {:>8} {:>8}  {:>8} {:>8}  {:>8} {:>7}"
    _input: str | None = None

    def result(self, result: Result) -> None:
        if result.input != self._input:
            self._heading(result)
        self._row(
            result.quality or result.step,
            result.method,
            f"{result.signs:,}",
            _cell(result.correct, ".1%"),
            _cell(result.entropy_bits_per_sign, ".3f"),
            _cell(result.entropy_bits_per_pixel, ".4f"),
            _cell(result.coded_bits_per_sign, ".3f"),
            _cell(result.coded_bits_per_pixel, ".4f"),
            _cell(result.psnr_loss or None, ".3f"),
            _cell(result.seconds, ".2f"),
        )

    def _heading(self, result: Result) -> None:
        if self._input is not None:
            console.print_line("")
        self._input = result.input
        console.print_line(result.input)
        self._row("", "", "", "", "entropy", "entropy", "coded", "coded", "PSNR", "")
        quantiser = "quality" if result.quality else "step"
        units = ("bit/sign", "bit/px") * 2
        self._row(quantiser, "method", "signs", "correct", *units, "loss, dB", "seconds")

    def _row(self, *cells: object) -> None:
        console.print_line(self._LINE.format(*cells).rstrip())


def _as_text(cell: object) -> object:
    """An apostrophe stops a spreadsheet from running a name such as =1+1.jpg as a formula."""
    is_formula = isinstance(cell, str) and cell != "-" and cell.lstrip().startswith(tuple("=+-@"))
    return f"'{cell}" if is_formula else cell


def _cell(value: float | None, style: str) -> str:
    return "-" if value is None else format(value, style)
