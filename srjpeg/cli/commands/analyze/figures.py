"""The files that `srjpeg analyze` writes: the plot and the pictures."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import PurePath
from typing import BinaryIO

import click
from PIL import Image

from srjpeg.analysis import pictures
from srjpeg.analysis.measure import Result
from srjpeg.analysis.methods import Outcome
from srjpeg.analysis.quantised import QuantisedImage
from srjpeg.analysis.settings import Quantiser
from srjpeg.cli import console
from srjpeg.cli.files import atomic
from srjpeg.errors import SrjpegError

PLOT_FORMATS = ("png", "svg", "pdf")
RETRIEVING_NOTHING = ("raw", "clare")


@dataclass(frozen=True)
class Figures:
    plot: str | None
    folder: str | None
    force: bool

    def prepare(
        self, inputs: Sequence[str], quantisers: Sequence[Quantiser], methods: Sequence[str]
    ) -> None:
        """Refuse now what would otherwise fail after minutes of solving."""
        outputs = []
        if self.plot is not None:
            _check_plot(self.plot)
            outputs.append(self.plot)
        if self.folder is not None:
            kinds = ["jpeg", "random", *(kind for method in methods for kind in _kinds(method))]
            outputs += [
                self._path(i, q, kind) for i in inputs for q in quantisers for kind in kinds
            ]
        if len({os.path.abspath(output) for output in outputs}) < len(outputs):
            raise click.UsageError("two images of the same name would share their pictures")
        for output in filter(os.path.lexists, outputs):
            if any(_same_file(output, path) for path in inputs):
                raise click.UsageError(f"{output} is an input")
            if not self.force:
                raise SrjpegError(atomic.already_exists(output))
        for folder in {os.path.dirname(output) or os.curdir for output in outputs}:
            with _naming(folder):
                os.makedirs(folder, exist_ok=True)
            if not os.access(folder, os.W_OK):
                raise SrjpegError(f"cannot write {folder}: permission denied")

    def write_image(self, name: str, image: QuantisedImage, seed: int) -> None:
        if self.folder is not None:
            self._save(pictures.decoded(image), name, image, "jpeg")
            self._save(pictures.with_random_signs(image, seed), name, image, "random")

    def write_outcome(
        self, name: str, image: QuantisedImage, method: str, outcome: Outcome
    ) -> None:
        if self.folder is not None and (kinds := _kinds(method)):
            self._save(pictures.before_correction(image, outcome), name, image, kinds[0])
            self._save(pictures.wrong_signs(image, outcome), name, image, kinds[1])

    def write_plot(self, results: Sequence[Result]) -> None:
        if self.plot is not None and results:
            from srjpeg.analysis import plot

            with self._open(self.plot) as out:
                plot.save(results, out, _format(self.plot))

    def _path(self, name: str, quantiser: Quantiser, kind: str) -> str:
        stem = "stdin" if name == "-" else PurePath(name).stem
        return os.path.join(self.folder or "", f"{stem}-{quantiser.label}-{kind}.png")

    def _save(self, picture: Image.Image, name: str, image: QuantisedImage, kind: str) -> None:
        with self._open(self._path(name, image.quantiser, kind)) as out:
            picture.save(out, "PNG", compress_level=1)

    @contextmanager
    def _open(self, path: str) -> Iterator[BinaryIO]:
        with _naming(path), atomic.new_file(path, replace=self.force) as out:
            yield out


def _kinds(method: str) -> list[str]:
    return [] if method in RETRIEVING_NOTHING else [method, f"{method}-wrong"]


def _format(path: str) -> str:
    return PurePath(path).suffix[1:].lower()


def _check_plot(path: str) -> None:
    if _format(path) not in PLOT_FORMATS:
        raise click.UsageError(f"--plot {path}: the name must end in .png, .svg or .pdf")
    if find_spec("matplotlib") is None:
        raise click.UsageError("--plot needs matplotlib: pip install matplotlib")


def _same_file(first: str, second: str) -> bool:
    return os.path.exists(first) and os.path.exists(second) and os.path.samefile(first, second)


@contextmanager
def _naming(path: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise SrjpegError(f"cannot write {path}: {console.cause(error)}") from error
