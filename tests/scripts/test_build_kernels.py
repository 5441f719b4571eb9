import os
import subprocess
import sys

import pytest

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
