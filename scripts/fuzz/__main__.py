"""Fuzz srjpeg's parsers and kernels. Needs Linux, clang and the `fuzz` extra."""

import argparse
import os
import pkgutil
import subprocess
import sys
import sysconfig
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib import import_module
from pathlib import Path

import atheris

from scripts.build_kernels import GCC_FLAGS, extensions
from scripts.fuzz import targets

ROOT = Path(__file__).resolve().parents[2]
NAMES = [module.name for module in pkgutil.iter_modules(targets.__path__)]
SANITIZERS = ["-fsanitize=address,undefined,fuzzer-no-link", "-fno-sanitize-recover=all"]
QUICK_RUNS = 600
# Their loops have no magic values to guess, and tracing their comparisons takes most of the time.
UNTRACED = [f"srjpeg.formats.{name}._kernel" for name in ("v1.model", "v2.engine", "v2.alpha")]


def build(kernel: str, folder: Path, optimisation: str) -> None:
    sources = next(module.sources for module in extensions() if module.name == kernel)
    includes = ["-Isrjpeg/native", f"-I{sysconfig.get_path('include')}"]
    flags = ["-shared", "-fPIC", "-g", *GCC_FLAGS, optimisation, *SANITIZERS, *includes]
    if kernel in UNTRACED:
        flags.append("-fno-sanitize-coverage=trace-cmp")
    subprocess.run(["clang", *flags, *sources, "-o", folder / f"{kernel}.so"], cwd=ROOT, check=True)


def fuzz(kernels: Path, folder: Path, budget: list[str], names: list[str]) -> bool:
    name = "+".join(names)
    corpus = folder / name
    corpus.mkdir(parents=True, exist_ok=True)
    for index, target in enumerate(names):
        for number, seed in enumerate(import_module(f"{targets.__name__}.{target}").seeds()):
            (corpus / f"seed-{target}-{number}").write_bytes(bytes([index]) + seed)
    environment = {
        **os.environ,
        "LD_PRELOAD": str(Path(atheris.path(), "asan_with_fuzzer.so")),
        # The interpreter does not free everything at exit, and allocates too often to trace.
        "ASAN_OPTIONS": "detect_leaks=0:malloc_context_size=0:quarantine_size_mb=16",
        "PYTHONMALLOC": "malloc",  # so that the sanitizer knows where each bytes object ends
        "OPENBLAS_NUM_THREADS": "1",
    }
    flags = [*budget, "-timeout=60", "-detect_leaks=0", f"-artifact_prefix={folder}/{name}-"]
    flags.append("-purge_allocator_interval=-1")  # or a fifth of the time goes to page faults
    command = [sys.executable, "-m", "scripts.fuzz.child", name, str(kernels), str(corpus), *flags]
    log = folder / f"{name}.log"
    with log.open("w") as out:
        child = subprocess.Popen(command, cwd=ROOT, env=environment, stdout=out, stderr=out)
        _, child.returncode, usage = os.wait4(child.pid, 0)
    lines = log.read_text(errors="replace").splitlines()
    summary = "\n".join(lines[-40:] if child.returncode else lines[-1:])
    print(f"{name}, {usage.ru_utime + usage.ru_stime:.0f} s of CPU: {summary}", flush=True)
    return not child.returncode


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m scripts.fuzz", description=__doc__)
    parser.add_argument("targets", nargs="*", help=f"of {', '.join(NAMES)}; default: all")
    parser.add_argument("--seconds", type=int, default=600, help="for each target")
    parser.add_argument("--jobs", type=int, default=1, help="targets to run side by side")
    parser.add_argument("--quick", action="store_true", help=f"{QUICK_RUNS} seeded runs in all")
    parser.add_argument("--folder", type=Path, help="keeps corpora, logs and findings for later")
    arguments = parser.parse_args()
    names = arguments.targets or NAMES
    if unknown := set(names) - set(NAMES):
        parser.error(f"no such target: {', '.join(unknown)}")
    folder = (arguments.folder or Path(tempfile.mkdtemp(prefix="srjpeg-fuzz-"))).resolve()
    budget, optimisation = [f"-max_total_time={arguments.seconds}"], "-O1"
    groups = [[name] for name in names]
    if arguments.quick:  # optimising sanitized code takes minutes, and starting a process seconds
        groups = [names]
        budget, optimisation = ["-seed=1", f"-runs={QUICK_RUNS}"], "-O0"

    print(f"corpora, logs and findings go to {folder}", flush=True)
    modules = [import_module(f"{targets.__name__}.{name}") for name in names]
    with tempfile.TemporaryDirectory() as kernels:
        for kernel in {kernel for module in modules for kernel in module.KERNELS}:
            build(kernel, Path(kernels), optimisation)
        with ThreadPoolExecutor(arguments.jobs) as pool:
            results = list(pool.map(partial(fuzz, Path(kernels), folder, budget), groups))
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
