"""Find the kernels and compile them, for setup.py."""

import platform
import sys
import sysconfig
import tempfile
from pathlib import Path

from setuptools import Extension
from setuptools.command.build_ext import build_ext
from setuptools.command.egg_info import egg_info
from setuptools.errors import CCompilerError, ExecError, PlatformError

# No contraction: a fused multiply-add rounds differently, and decoders must agree to the bit.
GCC_FLAGS = ["-std=c11", "-O3", "-ffp-contract=off", "-fno-fast-math", "-Wall", "-Wextra"]
MSVC_FLAGS = ["/std:c11", "/O2", "/fp:precise"]

# The stable ABI, so that one wheel serves every Python from 3.11. Free-threaded builds lack it.
STABLE_ABI = not sysconfig.get_config_var("Py_GIL_DISABLED")
LIMITED_API = ("Py_LIMITED_API", "0x030B0000")
ABI_TAG = "cp311"

WHAT_TO_INSTALL = """\
  Debian, Ubuntu:  sudo apt install build-essential python3-dev
  Fedora, RHEL:    sudo dnf install gcc python3-devel
  Alpine:          apk add build-base python3-dev
  macOS:           xcode-select --install
  Windows:         Microsoft C++ Build Tools, with "Desktop development with C++"
"""


def extensions() -> list[Extension]:
    """One for each `_name.pyi`, from the C files beside it and those in the folder `name`."""
    found = []
    for stub in sorted(Path("srjpeg").rglob("_*.pyi")):
        sources = [*stub.parent.glob("*.c"), *stub.with_name(stub.stem[1:]).glob("*.c")]
        name = ".".join(stub.with_suffix("").parts)
        paths = sorted(source.as_posix() for source in sources)
        found.append(Extension(name, paths, py_limited_api=STABLE_ABI))
    return found


class Metadata(egg_info):  # type: ignore[misc]
    """Drops constriction where it has no wheel and no environment marker can say so."""

    def run(self) -> None:
        musl = sys.platform == "linux" and platform.libc_ver()[0] != "glibc"
        if musl or not STABLE_ABI or sys.maxsize < 1 << 32:
            for holder in (self.distribution, self.distribution.metadata):
                needed = holder.install_requires
                holder.install_requires = [r for r in needed if not r.startswith("constriction")]
        super().run()


class BuildKernels(build_ext):  # type: ignore[misc]
    def build_extensions(self) -> None:
        self._require("a C compiler", "#include <stdlib.h>")
        self._require("Python's C headers (Python.h)", "#include <Python.h>")
        self.parallel = True  # one extension per core
        super().build_extensions()

    def build_extension(self, ext: Extension) -> None:
        msvc = self.compiler.compiler_type == "msvc"
        ext.extra_compile_args = MSVC_FLAGS if msvc else GCC_FLAGS
        ext.define_macros = [LIMITED_API] if STABLE_ABI else []
        ext.include_dirs = ["srjpeg/native"]
        # Kernels share code through headers, so a changed header must rebuild them.
        ext.depends = [str(header) for header in Path("srjpeg").rglob("*.h")]
        super().build_extension(ext)

    def copy_extensions_to_source(self) -> None:
        super().copy_extensions_to_source()
        if STABLE_ABI:  # Python would prefer a kernel that an older checkout built for it alone
            for ext in self.extensions:
                stale = ext.name.replace(".", "/") + sysconfig.get_config_var("EXT_SUFFIX")
                Path(stale).unlink(missing_ok=True)

    def _require(self, what: str, source: str) -> None:
        with tempfile.TemporaryDirectory() as folder:
            probe = Path(folder, "probe.c")
            probe.write_text(source + "\n")
            try:
                self.compiler.compile([str(probe)], output_dir=folder)
            except (CCompilerError, ExecError, PlatformError, OSError) as error:
                raise PlatformError(
                    f"srjpeg needs {what} to build its kernels. Install:\n{WHAT_TO_INSTALL}"
                ) from error
