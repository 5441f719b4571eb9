"""The process that is fuzzed: TARGETS KERNEL_FOLDER, then libFuzzer's own arguments.

Targets are joined by +. An input's first byte chooses among them, and the rest is the target's.
"""

import importlib.util
import sys
from importlib import import_module
from pathlib import Path

import atheris

# Only what is imported before the first run is instrumented.
LAZY_MODULES = ("srjpeg.formats.v1.body", "srjpeg.formats.v2.body", "srjpeg.formats.v2.erasure")
# These only arrange arrays for the kernel, which reads the input.
UNINSTRUMENTED = [f"srjpeg.formats.v2.engine.{name}" for name in ("context", "grids", "passes")]


def load_kernel(library: Path) -> None:
    """Put a sanitized build where an import of the ordinary one will find it."""
    spec = importlib.util.spec_from_file_location(library.stem, library)
    assert spec is not None
    sys.modules[library.stem] = importlib.util.module_from_spec(spec)


def main() -> None:
    names, kernels, *arguments = sys.argv[1:]
    for library in Path(kernels).glob("*.so"):
        load_kernel(library)
    with atheris.instrument_imports(include=["srjpeg"], exclude=UNINSTRUMENTED):
        targets = [import_module(f"scripts.fuzz.targets.{name}") for name in names.split("+")]
        for module in LAZY_MODULES:
            import_module(module)

    def run(data: bytes) -> None:
        if data:
            targets[data[0] % len(targets)].run(data[1:])

    atheris.Setup([sys.argv[0], *arguments], run)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
