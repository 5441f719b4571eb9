"""Cross-compile the wheels into dist/: `python -m scripts.wheels.build [TARGET...]`."""

import contextlib
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import click

from scripts import build_kernels
from scripts.wheels.targets import CACHE, DIST, OLDEST_PYTHON, ROOT, TARGETS, Target, run

SOURCE = CACHE / "source"  # always the same path, so that zig finds its earlier work


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(list(TARGETS)))
def main(names: tuple[str, ...]) -> None:
    """Build the wheels of the named platforms, or of all, from the files that git tracks."""
    _copy_source()
    DIST.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        # Without setup.py this is the package and its metadata, but no kernels.
        build = ["--quiet", "wheel", "--no-deps", "--no-build-isolation", "--wheel-dir", scratch]
        run(sys.executable, "-m", "pip", *build, SOURCE)
        (plain,) = Path(scratch).glob("*.whl")
        for name in names or TARGETS:
            shutil.unpack_archive(plain, tree := Path(scratch, name), "zip")
            _add_kernels(TARGETS[name], tree)
            _pack(TARGETS[name], tree)


def _copy_source() -> None:
    shutil.rmtree(SOURCE, ignore_errors=True)
    wanted = ["srjpeg", "freedesktop", "pyproject.toml", "README.md", "LICENSE"]
    listed = subprocess.check_output(["git", "ls-files", *wanted], cwd=ROOT, text=True)
    for name in listed.splitlines():
        (SOURCE / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(ROOT / name, SOURCE / name)


def _add_kernels(target: Target, tree: Path) -> None:
    python = target.python()
    headers, libraries, suffix = python / f"include/python{OLDEST_PYTHON}", [], ".abi3.so"
    if "windows" in target.zig:
        headers, suffix = python / "include", ".pyd"
        libraries = ["-DMS_WIN64", str(python / "libs/python3.lib")]
    elif "macos" in target.zig:
        libraries = ["-undefined", "dynamic_lookup"]
    flags = [*build_kernels.GCC_FLAGS, "-D" + "=".join(build_kernels.LIMITED_API)]
    flags += ["-Isrjpeg/native", f"-I{headers}"]
    with contextlib.chdir(SOURCE):
        for extension in build_kernels.extensions():
            output = tree / (extension.name.replace(".", "/") + suffix)
            run(*target.compiler, *flags, *extension.sources, *libraries, "-o", output)
    for import_library in list(tree.rglob("*.lib")):
        import_library.unlink()


def _pack(target: Target, tree: Path) -> None:
    (description,) = tree.glob("*.dist-info/WHEEL")
    tag = f"{build_kernels.ABI_TAG}-abi3-{target.wheel}"
    description.write_text(
        f"Wheel-Version: 1.0\nGenerator: srjpeg\nRoot-Is-Purelib: false\nTag: {tag}\n"
    )
    for older in DIST.glob(f"*-{tag}.whl"):
        older.unlink()
    run(sys.executable, "-m", "wheel", "pack", "--dest-dir", DIST, tree)


if __name__ == "__main__":
    main()
