"""The process that is fuzzed: TARGET KERNEL_FOLDER, then libFuzzer's own arguments."""

import importlib.util
import sys
from importlib import import_module
from pathlib import Path

import atheris


def load_kernel(library: Path) -> None:
    """Put a sanitized build where an import of the ordinary one will find it."""
    spec = importlib.util.spec_from_file_location(library.stem, library)
    assert spec is not None
    sys.modules[library.stem] = importlib.util.module_from_spec(spec)


def main() -> None:
    name, kernels, *arguments = sys.argv[1:]
    for library in Path(kernels).glob("*.so"):
        load_kernel(library)
    with atheris.instrument_imports(include=["srjpeg"]):
        target = import_module(f"scripts.fuzz.targets.{name}")
    atheris.Setup([sys.argv[0], *arguments], target.run)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
