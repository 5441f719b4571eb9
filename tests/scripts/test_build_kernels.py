import os
import subprocess
import sys
from functools import cache
from importlib.metadata import Distribution

import pytest
from packaging.requirements import Requirement

HIDES_PYTHON_H = """#!/bin/sh
for word; do shift; case $word in -I*) ;; *) set -- "$@" "$word" ;; esac; done
exec cc "$@"
"""


@pytest.mark.skipif(os.name != "posix", reason="chooses the compiler through CC")
@pytest.mark.parametrize(
    ("script", "missing"), [(None, "a C compiler"), (HIDES_PYTHON_H, "Python.h")]
)
def test_a_missing_build_tool_is_named_with_what_to_install(testdata, tmp_path, script, missing):
    compiler = tmp_path / "compiler"
    if script:
        compiler.write_text(script)
        compiler.chmod(0o755)
    setup = [sys.executable, "setup.py"]
    build = subprocess.run(
        [*setup, "build_ext", "--build-lib", tmp_path, "--build-temp", tmp_path],
        cwd=testdata.parent,
        env={**os.environ, "CC": str(compiler)},
        capture_output=True,
        text=True,
    )
    assert build.returncode == 1
    assert missing in build.stderr.partition("srjpeg needs")[2]
    assert "apt install build-essential python3-dev" in build.stderr
    assert "Traceback" not in build.stderr


@pytest.mark.parametrize(
    ("libc", "system", "machine", "python", "expected"),
    [
        ("glibc", "linux", "x86_64", "3.11", True),
        ("glibc", "darwin", "arm64", "3.14", True),
        ("glibc", "win32", "AMD64", "3.14", True),
        ("glibc", "linux", "aarch64", "3.11", False),
        ("glibc", "win32", "ARM64", "3.11", False),
        ("glibc", "linux", "x86_64", "3.15", False),
        ("musl", "linux", "x86_64", "3.11", False),
    ],
)
def test_constriction_is_required_only_where_it_has_wheels(
    requirements, libc, system, machine, python, expected
):
    target = {"sys_platform": system, "platform_machine": machine, "python_version": python}
    target["extra"] = ""
    names = [r.name for r in requirements(libc) if not r.marker or r.marker.evaluate(target)]
    assert "numpy" in names
    assert ("constriction" in names) == expected


@pytest.fixture(scope="module")
def requirements(testdata, tmp_path_factory):
    """What the package requires when it is built on Linux with the given C library."""
    if sys.platform != "linux":
        pytest.skip("needs Linux")

    @cache
    def built_with(libc):
        folder = tmp_path_factory.mktemp(libc)
        script = f"import platform, runpy; platform.libc_ver = lambda: ({libc!r}, '')\n"
        script += "runpy.run_path('setup.py')"
        command = [sys.executable, "-c", script, "--quiet", "egg_info", "--egg-base", folder]
        subprocess.run(command, cwd=testdata.parent, check=True)
        return [*map(Requirement, Distribution.at(folder / "srjpeg.egg-info").requires)]

    return built_with
