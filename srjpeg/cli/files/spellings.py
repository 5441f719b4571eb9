"""Different paths to one entry in a folder.

exFAT, NTFS, macOS and SMB shares ignore letter case, and some ignore Unicode normal form or a
name's final dots. Inode numbers cannot tell: under FUSE, each spelling gets its own.
"""

import os
import unicodedata
from contextlib import suppress

from srjpeg.cli.files import atomic


def fold(path: str) -> str:
    """Equal for all spellings that some file system takes for the same."""
    if not path.isascii():
        letters = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", path).casefold())
        path = "".join(letter for letter in letters if unicodedata.category(letter) != "Cf")
    return os.sep.join(name.rstrip(". ") for name in path.upper().split(os.sep))


class Spellings:
    """Asks the file system only about paths that fold to the same, which are rare."""

    def __init__(self, *, may_write: bool = True) -> None:
        self._may_write = may_write
        self._seen: dict[str, list[str]] = {}
        self._real_folders: dict[str, str] = {}
        self._folders_by_inode: dict[tuple[int, int], str] = {}
        self._listings: dict[str, set[str]] = {}

    def canonical(self, path: str) -> str:
        """Equal for two paths that lead to one entry, or would if it were made."""
        folder, name = os.path.split(path)
        path = os.path.join(self._real_folder(folder), name)
        candidates = self._seen.setdefault(fold(path), [])
        for candidate in candidates:
            if self._same_entry(candidate, path):
                return candidate
        candidates.append(path)
        return path

    def listed_as(self, top: str, path: str) -> str | None:
        """If an existing path was made under another spelling, the part below `top` to blame."""
        for name in os.path.relpath(path, top or os.curdir).split(os.sep):
            # HFS+ lists every name decomposed, however it was made.
            if self._listing(top).isdisjoint((name, unicodedata.normalize("NFD", name))):
                return next((n for n in self._listing(top) if fold(n) == fold(name)), "another")
            top = os.path.join(top, name)
        return None

    def _real_folder(self, folder: str) -> str:
        if folder not in self._real_folders:
            real = os.path.realpath(folder)
            with suppress(OSError):  # a folder may be mounted in two places
                if (status := os.stat(real)).st_ino:
                    real = self._folders_by_inode.setdefault((status.st_dev, status.st_ino), real)
            self._real_folders[folder] = real
        return self._real_folders[folder]

    def _same_entry(self, first: str, second: str) -> bool:
        parts = first.split(os.sep)
        return all(
            self._folds(os.sep.join(parts[:depth]) + os.sep, one, other)
            for depth, (one, other) in enumerate(zip(parts, second.split(os.sep), strict=True))
            if one != other
        )

    def _folds(self, folder: str, one: str, other: str) -> bool:
        """Whether a folder, or the one that it will be made in, takes two names for the same."""
        while not os.path.isdir(folder) and folder != os.path.dirname(folder):
            folder = os.path.dirname(folder)
        found = [os.path.lexists(os.path.join(folder, name)) for name in (one, other)]
        if any(found):
            return all(found) and not {one, other} <= self._listing(folder)
        return self._may_write and _try_out(folder, one, other)

    def _listing(self, folder: str) -> set[str]:
        if folder not in self._listings:
            self._listings[folder] = set()
            with suppress(OSError):
                self._listings[folder].update(os.listdir(folder or os.curdir))
        return self._listings[folder]


def _try_out(folder: str, one: str, other: str) -> bool:
    scratch = atomic.temporary_path(folder)
    try:
        os.makedirs(os.path.join(scratch, one))
        return os.path.lexists(os.path.join(scratch, other))
    except OSError:  # then no output can be written there either
        return False
    finally:
        for path in (os.path.join(scratch, one), scratch):
            with suppress(OSError):
                os.rmdir(path)
