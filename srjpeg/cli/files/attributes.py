"""What an output inherits from its input: times, owner, permissions and extended attributes."""

import os
import stat
import sys
from contextlib import suppress
from dataclasses import dataclass
from typing import Self


@dataclass(frozen=True)
class Attributes:
    status: os.stat_result
    extended: dict[str, bytes]

    @classmethod
    def of(cls, file: int | str, status: os.stat_result) -> Self:
        extended: dict[str, bytes] = {}
        if sys.platform == "linux":
            with suppress(OSError):
                for name in os.listxattr(file):
                    # Security labels and signatures hold for the input's content only.
                    if not name.startswith("security."):
                        extended[name] = os.getxattr(file, name)
        return cls(status, extended)

    @property
    def permissions(self) -> int:
        """Without a file's set-user-ID bit and the like, which are meant for its own content."""
        return self.status.st_mode & (0o7777 if stat.S_ISDIR(self.status.st_mode) else 0o777)

    def give_times_to(self, file: int | str) -> None:
        with suppress(OSError):
            os.utime(file, ns=(self.status.st_atime_ns, self.status.st_mtime_ns))

    def give_to(self, file: int | str, at_most: int = 0o7777) -> None:
        """Copy what the file system and the user's rights allow; a memory card has no owners."""
        if sys.platform == "linux":
            # Access lists come last, since one may take away the right to write the others.
            for name in sorted(self.extended, key=lambda name: name.startswith("system.")):
                with suppress(OSError):
                    os.setxattr(file, name, self.extended[name])
        self.give_times_to(file)
        self._give_owner(file, -1, self.status.st_gid)
        with suppress(OSError):
            os.chmod(file, self.permissions & at_most)
        self._give_owner(file, self.status.st_uid, -1)

    @staticmethod
    def _give_owner(file: int | str, user: int, group: int) -> None:
        if sys.platform != "win32":
            with suppress(OSError):
                os.chown(file, user, group)
