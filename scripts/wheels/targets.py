"""The platforms that get a wheel, and a Python for each."""

import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DIST = ROOT / "dist"
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "srjpeg-wheels")
OLDEST_PYTHON = "3.11"  # whose headers define the stable ABI that the kernels use


@dataclass(frozen=True)
class Target:
    """One platform, by the names that the tools have for it."""

    conda: str
    zig: str
    wheel: str

    @property
    def compiler(self) -> list[str]:
        """The start of a command that builds a shared library."""
        return [sys.executable, "-m", "ziglang", "cc", "-target", self.zig, "-shared", "-s"]

    def python(self, version: str = OLDEST_PYTHON) -> Path:
        """The folder of conda-forge's Python for this platform, downloaded at first use."""
        folder = CACHE / f"python-{version}-{self.conda}"
        if not (folder / "complete").exists():
            create = ["micromamba", "create", "--quiet", "--yes", "--no-pyc", f"--prefix={folder}"]
            run(*create, "-c", "conda-forge", "--platform", self.conda, f"python={version}")
            (folder / "complete").touch()
        return folder


TARGETS = {
    "linux": Target("linux-64", "x86_64-linux-gnu.2.17", "manylinux_2_17_x86_64"),
    "linux-arm": Target("linux-aarch64", "aarch64-linux-gnu.2.17", "manylinux_2_17_aarch64"),
    "windows": Target("win-64", "x86_64-windows-gnu", "win_amd64"),
    "macos": Target("osx-64", "x86_64-macos.11.0", "macosx_11_0_x86_64"),
    "macos-arm": Target("osx-arm64", "aarch64-macos.11.0", "macosx_11_0_arm64"),
}


def run(*command: str | Path) -> None:
    subprocess.run(command, check=True)
