"""Run the wheels in dist/ that can run here: `python -m scripts.wheels.check [TARGET...]`."""

import json
import os
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from scripts.wheels.targets import CACHE, DIST, OLDEST_PYTHON, ROOT, TARGETS, Target, run

NEWEST_PYTHON = "3.15"
Command = Sequence[str | Path]
WINE = [
    *("env", f"WINEPREFIX={CACHE / 'wine'}", "WINEDEBUG=-all"),
    *("WINEDLLOVERRIDES=mscoree,mshtml=;ucrtbase=n,b", "wine"),
]

# constriction, being Rust, needs this function of Windows 10, which Wine 8 lacks.
PROCESS_PRNG = """
unsigned char SystemFunction036(void *, unsigned long);
__declspec(dllexport) int ProcessPrng(void *to, unsigned long long size) {
    return SystemFunction036(to, size);
}
"""


def _natively(python: Path) -> Command:
    return [python / "bin/python"]


def _under_qemu(python: Path) -> Command:
    """A script that poses as the interpreter, so that child processes are emulated too."""
    launcher, real = python / "bin/python-qemu", shlex.quote(str(python / "bin/python"))
    qemu = "qemu-aarch64 -cpu cortex-a53 -L /usr/aarch64-linux-gnu"  # ARMv8.0, with no extensions
    launcher.write_text(f'#!/bin/sh\nexec {qemu} -0 "$0" {real} "$@"\n')
    launcher.chmod(0o755)
    return [launcher]


def _under_wine(python: Path) -> Command:
    library = python / "bcryptprimitives.dll"
    if not library.exists():
        run(*WINE, "winecfg", "-v", "win10")
        (source := python / "prng.c").write_text(PROCESS_PRNG)
        run(*TARGETS["windows"].compiler, source, "-ladvapi32", "-o", library)
    return [*WINE, python / "python.exe"]


# For each run: the wheel, the Python, how to start it, and uv's name for the platform.
RUNS: list[tuple[str, str, Callable[[Path], Command], str]] = [
    ("linux", OLDEST_PYTHON, _natively, "x86_64-manylinux_2_28"),
    ("linux", NEWEST_PYTHON, _natively, "x86_64-manylinux_2_28"),
    ("linux-arm", OLDEST_PYTHON, _under_qemu, "aarch64-manylinux_2_28"),
    ("windows", OLDEST_PYTHON, _under_wine, "x86_64-pc-windows-msvc"),
]


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(sorted({name for name, *_ in RUNS})))
@click.option("--quick", is_flag=True, help="Under qemu, skip the Fienup solver's golden files.")
def main(names: tuple[str, ...], quick: bool) -> None:
    """Compare what the wheels do with what this checkout, built in place, does."""
    expected = _job([sys.executable], ROOT)
    failed = False
    for name, version, start, platform in RUNS:
        if names and name not in names:
            continue
        python = TARGETS[name].python(version)
        packages = _install(TARGETS[name], version, platform)
        found = _job(start(python), packages, quick=quick and start is _under_qemu)
        wrong = [
            key for key, value in found["results"].items() if expected["results"][key] != value
        ]
        if found["kernel"] != ("neon" if name == "linux-arm" else expected["kernel"]):
            wrong.append("the kernel")
        if packages.name not in found["package"]:
            wrong.append("the package that was imported")
        agreed = f"{len(found['results'])} of {len(expected['results'])} results run, and all agree"
        verdict = f"DIFFERS in {'; '.join(wrong)}" if wrong else agreed
        print(f"{name} ({found['about']}): {verdict}", flush=True)
        failed |= bool(wrong)
    sys.exit(failed)


def _install(target: Target, version: str, platform: str) -> Path:
    """The wheel and its dependencies. uv, unlike pip, applies another platform's markers."""
    wheels = list(DIST.glob(f"*-{target.wheel}.whl"))
    if len(wheels) != 1:
        raise click.ClickException(f"dist/ must hold one {target.wheel} wheel: build it first")
    packages = CACHE / f"packages-{version}-{target.conda}"
    install = ["pip", "install", "--quiet", "--only-binary=:all:", "--reinstall-package=srjpeg"]
    where = [f"--target={packages}", f"--python-version={version}", f"--python-platform={platform}"]
    run(sys.executable, "-m", "uv", *install, f"--python={sys.executable}", *where, *wheels)
    return packages


def _job(python: Command, packages: Path, *, quick: bool = False) -> Any:
    environment = {**os.environ, "PYTHONPATH": str(packages), "PYTHONSAFEPATH": "1"}
    environment |= {"LC_ALL": "C.UTF-8"}
    environment.pop("SRJPEG_SIMD", None)
    with tempfile.TemporaryDirectory() as folder:
        command = [*python, Path(__file__).with_name("job.py"), ROOT / "testdata"]
        command += ["--quick"] if quick else []
        # Three pipes: under Wine, Python cannot start with a file as a standard stream.
        job = subprocess.run(command, cwd=folder, env=environment, input=b"", capture_output=True)
    if job.returncode:
        raise click.ClickException(f"{packages} failed:\n{job.stderr.decode(errors='replace')}")
    return json.loads(job.stdout)


if __name__ == "__main__":
    main()
