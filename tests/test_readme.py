"""Runs the README's commands. Installing is checked by scripts/check_install.sh and by CI."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
README = (ROOT / "README.md").read_text(encoding="utf-8")
BLOCKS = re.findall(r"```sh\n(.*?)```", README, re.S)


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_its_commands_run(testdata, tmp_path):
    shutil.copytree(testdata, tmp_path / "testdata")
    shutil.copytree(testdata, tmp_path / "photos")
    script = "".join(block for block in BLOCKS if "pytest" not in block)
    script = script.replace("pip install . && ", "")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command = ["bash", "-ec", script.replace("&&", ";")]
    subprocess.run(command, cwd=tmp_path, env={**os.environ, "PATH": path}, check=True)
    assert (tmp_path / "coffee.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "back.jpg").read_bytes() == (testdata / "coffee.jpg").read_bytes()
    assert (tmp_path / "archive" / "coffee.jpg.srj").exists()


def test_its_test_command_is_the_one_that_ci_runs():
    assert 'pip install -e ".[test]" && pytest\n' in BLOCKS
    assert re.search(r'-e "\.\[test\b.*^pytest$', (ROOT / ".ci" / "run").read_text(), re.S | re.M)


def test_every_link_between_pages_leads_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / path if path else page
            assert target.exists(), (page.name, path)
            if anchor:
                titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
                anchors = [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]
                assert anchor in anchors, (page.name, path, anchor)
