"""One run of `srjpeg analyze`: every method at every quality on every image."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from srjpeg import pixels
from srjpeg.analysis.measure import Result, measure
from srjpeg.analysis.quantised import prepare
from srjpeg.analysis.settings import Quantiser, Settings, variants
from srjpeg.base.options import Options
from srjpeg.cli import console
from srjpeg.cli.commands.analyze.figures import Figures
from srjpeg.cli.commands.analyze.results import Printer
from srjpeg.cli.files import source
from srjpeg.cli.progress import Progress

# Beside the solver, every other method is a moment on the progress bar.
SOLVER_WEIGHT = 30


@dataclass
class Experiment:
    quantisers: Sequence[Quantiser]
    methods: Sequence[str]
    settings: Settings
    reading_options: Options
    printer: Printer
    figures: Figures
    quiet: bool
    results: list[Result] = field(default_factory=list)

    def run(self, paths: Sequence[str]) -> bool:
        """Whether all went well. An image that fails doesn't stop the others."""
        names = [name for method in self.methods for name in variants(method, self.settings)]
        self.figures.prepare(paths, self.quantisers, names)
        failures = 0
        with Progress(len(paths), "images", quiet=self.quiet) as bar:
            for path in paths:
                try:
                    self._analyze(path, bar)
                except console.StdoutError:
                    raise
                except Exception as error:
                    console.report(path, console.cause(error))
                    self.printer.failure(path, console.cause(error))
                    failures += 1
                bar.advance()
        self.figures.write_plot(self.results)
        return not failures

    def _analyze(self, path: str, bar: Progress) -> None:
        samples, notices = pixels.read_samples(source.read(path).data, self.reading_options)
        for notice in () if self.quiet else notices:
            console.report(path, console.with_flags(notice))
        weights = [SOLVER_WEIGHT if method == "fienup" else 1 for method in self.methods]
        total, done = sum(weights) * len(self.quantisers), 0

        def progress(share: float) -> None:
            bar.update((done + share * weight) / total)

        for quantiser in self.quantisers:
            image = prepare(samples, quantiser, self.reading_options.subsampling or "420")
            self.figures.write_image(path, image, self.settings.seed)
            for method, weight in zip(self.methods, weights, strict=True):
                for result, outcome in measure(path, image, method, self.settings, progress):
                    self.results.append(result)
                    self.printer.result(result)
                    self.figures.write_outcome(path, image, result.method, outcome)
                progress(1)
                done += weight
