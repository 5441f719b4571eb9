"""The folders that a batch writes in. Under -o they get their originals' permissions and times."""

import os
import stat
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace

from srjpeg.cli import console
from srjpeg.cli.batch.inputs import Inputs, failed
from srjpeg.cli.batch.task import Existing, Task, cannot_write, failure
from srjpeg.cli.files import atomic
from srjpeg.cli.files.attributes import Attributes

_OTHERS_ENTER = stat.S_IXGRP | stat.S_IXOTH


@dataclass
class _Mirror:
    """An output folder that stands for one input folder, or for several of the same name."""

    like: Attributes
    permissions: int
    sets_permissions: bool = False
    sets_times: bool = False


class Folders:
    def __init__(self, top: str | None, inputs: Inputs, *, whole_tree: bool, quiet: bool) -> None:
        """With `whole_tree`, empty folders are made too, and no link is taken for a folder."""
        self._top = top
        self._inputs = inputs
        self._whole_tree = whole_tree
        self._quiet = quiet
        self._mirrors: dict[str, _Mirror] = {}
        self._errors: dict[str, OSError | None] = {}
        for folder, below in inputs.folders if top else ():
            with suppress(OSError):
                like = Attributes.of(folder, os.stat(folder))
                mirror = self._mirrors.setdefault(self._path(below), _Mirror(like, 0o7777))
                mirror.permissions &= like.permissions

    @contextmanager
    def made(self) -> Iterator[None]:
        """Makes the folders, and fails tasks that cannot write. Sets times after the block."""
        try:
            self._make_all()
            yield
        finally:
            for path, mirror in reversed(self._mirrors.items()):
                if mirror.sets_times:
                    mirror.like.give_times_to(path)
                if mirror.sets_permissions:
                    with suppress(OSError):
                        os.chmod(path, mirror.permissions)

    def _path(self, below: str) -> str:
        return os.path.dirname(os.path.join(self._top or "", below, "name"))

    def _make_all(self) -> None:
        tasks = [task for task in self._inputs.tasks if not task.outcome]
        blocked = [(task, error) for task in tasks if (error := self._prepare_for(task))]
        for task, error in blocked:
            task.outcome = failure(cannot_write(task.output or "", error))
        if blocked and (len(blocked) == len(tasks) or any(_is_fatal(task) for task in tasks)):
            _keep_only_first_failure([task for task, _ in blocked])
            return
        for folder, below in self._inputs.folders if self._top else ():
            path = self._path(below)
            wanted = path not in self._errors and (self._whole_tree or os.path.isdir(path))
            if wanted and (error := self._make(path)):
                self._inputs.tasks.append(failed(folder, str(cannot_write(path, error))))

    def _prepare_for(self, task: Task) -> OSError | None:
        if not task.output or atomic.is_stream(task.output):
            return None
        folder = os.path.dirname(task.output)
        try:
            # Folders are made only under -o: elsewhere a missing one is a typing error.
            if self._top and (error := self._make(folder)):
                return error
            if task.existing in (Existing.NONE, Existing.REPLACE):
                atomic.check_writable(folder)
        except OSError as error:
            return error
        return None

    def _make(self, path: str) -> OSError | None:
        missing = [path]
        while missing[-1] not in self._errors and missing[-1] != self._path(""):
            missing.append(os.path.dirname(missing[-1]))
        error = None
        for folder in reversed(missing):
            if folder not in self._errors and not error:
                try:
                    self._make_one(folder)
                except OSError as refusal:
                    error = refusal
            error = self._errors.setdefault(folder, error)
        return error

    def _make_one(self, path: str) -> None:
        mirror, is_top = self._mirrors.get(path), path == self._path("")
        if mirror is None:
            os.makedirs(path, exist_ok=True)
            return
        try:
            (os.makedirs if is_top else os.mkdir)(path, 0o700)  # closed until it has its owner
        except OSError:
            if not os.path.isdir(path):
                raise
            self._adopt(path, mirror, is_top=is_top)
        else:
            mirror.like.give_to(path, mirror.permissions)
            mirror.sets_permissions = mirror.sets_times = True
        if mirror.sets_permissions:
            with suppress(OSError):  # a read-only folder becomes so when it is full
                os.chmod(path, mirror.permissions | stat.S_IRWXU)

    def _adopt(self, path: str, mirror: _Mirror, *, is_top: bool) -> None:
        """A folder that is there already is never opened wider. The top one is the user's own."""
        if os.path.islink(path) and not is_top:
            if self._whole_tree:
                raise OSError(f"{path} is a symbolic link, where a folder belongs")
            return
        mode = stat.S_IMODE(os.stat(path).st_mode)
        protected = mirror.permissions & ~mode & stat.S_IWUSR  # made read-only by the user
        mirror.sets_times = True
        if not protected and (not is_top or mode == mirror.permissions):
            mirror.sets_permissions = True
            mirror.permissions = mode & (mirror.permissions | ~0o777)
        elif mode & ~mirror.permissions & _OTHERS_ENTER and not self._quiet:
            console.report(path, "others may enter this folder, unlike the input folder")


def _is_fatal(task: Task) -> bool:
    return task.outcome is not None and task.outcome.fatal


def _keep_only_first_failure(tasks: Sequence[Task]) -> None:
    """One line is enough for a destination that takes nothing. The others are left undone."""
    first, *others = tasks
    assert first.outcome
    first.outcome = replace(first.outcome, fatal=True)
    for task in others:
        task.outcome = None
