"""What an output inherits from its input: times, owner, permissions and extended attributes."""

import os
import sys
from contextlib import suppress
from dataclasses import dataclass
from typing import Self


@dataclass(frozen=True)
class Attributes:
    status: os.stat_result
    extended: dict[str, bytes]

    @classmethod
    def of(cls, descriptor: int, status: os.stat_result) -> Self:
        extended: dict[str, bytes] = {}
        if sys.platform == "linux":
            with suppress(OSError):
                for name in os.listxattr(descriptor):
                    # Labels and signatures speak of the input's content, not of the output's.
                    if not name.startswith("security."):
                        extended[name] = os.getxattr(descriptor, name)
        return cls(status, extended)

    def give_to(self, file: int | str) -> None:
        """Copy what the file system and the user's rights allow; a memory card has no owners."""
        if sys.platform == "linux":
            # Access lists come last, since one may take away the right to write the others.
            for name in sorted(self.extended, key=lambda name: name.startswith("system.")):
                with suppress(OSError):
                    os.setxattr(file, name, self.extended[name])
        with suppress(OSError):
            os.utime(file, ns=(self.status.st_atime_ns, self.status.st_mtime_ns))
        self._give_owner(file, -1, self.status.st_gid)
        with suppress(OSError):
            os.chmod(file, self.status.st_mode & 0o777)
        self._give_owner(file, self.status.st_uid, -1)

    @staticmethod
    def _give_owner(file: int | str, user: int, group: int) -> None:
        if sys.platform != "win32":
            with suppress(OSError):
                os.chown(file, user, group)
