"""The direction of imports, as the contracts in pyproject.toml give it."""

import shutil
import subprocess
import sys

import pytest

pytest.importorskip("importlinter")
LINT = "from importlinter.cli import lint_imports as lint; raise SystemExit(lint(no_cache=True))"


def lint(folder):
    command = [sys.executable, "-X", "utf8", "-c", LINT]
    return subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")


def test_imports_keep_to_the_contracts(testdata):
    result = lint(testdata.parent)
    assert result.returncode == 0, result.stdout


def test_an_upward_import_breaks_them(testdata, tmp_path):
    shutil.copy(testdata.parent / "pyproject.toml", tmp_path)
    shutil.copytree(testdata.parent / "srjpeg", tmp_path / "srjpeg")
    (tmp_path / "srjpeg" / "jpeg" / "stray.py").write_text("import srjpeg.container\n")
    result = lint(tmp_path)
    assert result.returncode == 1
    assert "srjpeg.jpeg.stray -> srjpeg.container" in result.stdout
