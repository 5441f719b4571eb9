"""`srjpeg verify`."""

import os
from dataclasses import dataclass

import click

from srjpeg.base import sniff
from srjpeg.base.options import Resources
from srjpeg.cli import console
from srjpeg.cli.batch import names
from srjpeg.cli.batch.inputs import Inputs, Walk, is_srj_file
from srjpeg.cli.batch.runner import Batch
from srjpeg.cli.batch.task import Outcome, Role, Task, failure
from srjpeg.cli.commands import flags
from srjpeg.cli.files import source, spellings
from srjpeg.errors import SrjpegError


@dataclass(frozen=True)
class Verification:
    strict: bool

    def __call__(self, task: Task, resources: Resources) -> Outcome:
        if task.role is Role.COPY:
            return self._compare_copy(task.input, task.original or "")
        from srjpeg import codec

        data = source.read(task.input).data
        decoded = codec.decode_all(data, resources, mend=False)
        kind = decoded.header.kind
        if task.original is not None and not _is_same(task.original, decoded.jpeg):
            if kind == "image":
                raise SrjpegError(f"is lossy, and cannot give back {task.original}")
            raise SrjpegError(f"differs from {task.original}")
        return Outcome(kind, len(data))

    def left_out(self, original: str, cause: str = "not archived") -> Outcome:
        """The outcome for a file that the archive cannot give back."""
        if os.path.isfile(original) and sniff.is_jpeg(source.head(original)):
            return Outcome(error=f"{cause}: a JPEG that has no .srj in the archive")
        if names.promises_jpeg(original) and not source.is_sidecar(original):
            return Outcome(error=f"{cause}: named like a JPEG but is none, so perhaps damaged")
        return Outcome(error=cause) if self.strict else Outcome(skipped=True, notices=(cause,))

    def _compare_copy(self, copy: str, original: str) -> Outcome:
        if source.is_copy(copy, of=original):
            return Outcome("copy", os.lstat(copy).st_size)
        return self.left_out(original, f"differs from {original}")


@click.command()
@flags.files("FILE.srj...")
@click.option(
    "--against",
    type=click.Path(readable=False),
    metavar="PATH",
    help="Also compare with the original file, or with those in this folder.",
)
@click.option(
    "--strict",
    is_flag=True,
    help="With -r and --against a folder: fail any file there that is neither archived nor copied.",
)
@flags.batch
def verify(paths: tuple[str, ...], against: str | None, strict: bool, batch: Batch) -> None:
    """Decode each FILE.srj in memory and check its checksums, writing nothing.

    With -r and --against a folder, status 0 means that every JPEG in that folder, and every file
    named like one, can be restored byte for byte. Other files that the archive lacks are named.
    """
    walks_both = batch.recursive and os.path.isdir(against or "") and any(map(os.path.isdir, paths))
    if strict and not walks_both:
        raise click.UsageError("--strict needs -r, a folder, and --against a folder")
    work = Verification(strict)
    places: dict[Task, str] = {}

    def prepare(task: Task, below: str) -> None:
        if against is not None:
            task.original = _original(against, below)
            places[task] = names.stem(below)

    inputs = Walk(is_srj_file, prepare, batch.recursive, excluded=[against or ""]).gather(paths)
    if against is not None and walks_both:
        _account_for_originals(inputs, places, against, work)
    batch.run(work, inputs)


def _is_same(original: str, jpeg: bytes) -> bool:
    try:
        return source.holds(original, jpeg)
    except OSError as error:
        raise SrjpegError(f"cannot compare with {original}: {console.cause(error)}") from error


def _original(against: str, below: str) -> str:
    """The file that `decode -o against` would restore, with -r or, failing that, without."""
    if not os.path.isdir(against):
        return against
    folder, name = os.path.split(os.path.join(against, below))
    candidates = [os.path.join(folder, names.restored(name, recursive=r)) for r in (True, False)]
    return next(filter(os.path.isfile, candidates), candidates[0])


def _account_for_originals(
    archive: Inputs, places: dict[Task, str], against: str, work: Verification
) -> None:
    """Give each file in `against` a task: that of its .srj, a comparison with its copy, or none.

    `places` holds the path that each .srj would be restored to, below the archive's top.
    """
    tops = [folder for folder, below in archive.folders if not below]
    belows: dict[Task, str] = {}
    walk = Walk(lambda _: False, belows.__setitem__, recursive=True, copies=True, excluded=tops)
    originals = walk.gather([against]).tasks
    canonical = spellings.Spellings(may_write=False).canonical
    covered = {canonical(path) for task in places for path in (task.input, task.original or "")}
    # An archive that has been on another file system may spell a name differently.
    orphans = {
        spellings.fold(place): task
        for task, place in places.items()
        if not os.path.lexists(task.original or "")
    }
    copies: set[str] = set()
    for task in originals:
        if not task.outcome:
            original, below = task.input, belows[task]
            if canonical(original) in covered:
                continue
            if orphan := orphans.pop(spellings.fold(below), None):
                orphan.original = original
                continue
            candidates = filter(os.path.lexists, (os.path.join(top, below) for top in tops))
            if copy := next((c for c in candidates if canonical(c) != canonical(original)), None):
                task.input, task.original = copy, original
            else:
                try:
                    task.outcome = work.left_out(original)
                except OSError as error:
                    task.outcome = failure(error)
            copies.add(canonical(task.input))
        archive.tasks.append(task)
    archive.passed_over = [path for path in archive.passed_over if canonical(path) not in copies]
