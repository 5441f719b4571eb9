import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from srjpeg.formats.v1.model import file
from srjpeg.formats.v1.model.network import Pass

ROOT = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def importable_scripts(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)


@pytest.mark.parametrize("number", [0, 1])
def test_the_shipped_models_have_the_features_that_training_describes(number):
    from scripts.training.blueprints import blueprint

    for guided in (False, True):
        for pass_ in Pass:
            shipped = file.load(number).network(pass_, guided).blueprint
            for name, table in vars(blueprint(pass_, guided, rich=number == 1)).items():
                assert np.array_equal(getattr(shipped, name), table), (pass_, guided, name)


def test_crops_of_one_photo_stay_on_one_side_of_the_split(tmp_path):
    from scripts.training.corpus import split

    for name in (f"photo{n}-{crop}.jpg" for n in range(60) for crop in range(3)):
        (tmp_path / name).touch()
    training, held_out = ({path.name[:-6] for path in side} for side in split(tmp_path))
    assert held_out and len(training) + len(held_out) == 60


def test_training_is_seeded_and_resumes(testdata, tmp_path):
    pytest.importorskip("torch", reason="needs the train extra")
    (tmp_path / "images").mkdir()
    for name in ("coffee.jpg", "shapes.png"):
        shutil.copy(testdata / name, tmp_path / "images")

    def train(work):
        options = ["--work", tmp_path / work, "--variants", "1", "--effort", "0.001"]
        command = [sys.executable, "-m", "scripts.training", tmp_path / "images", tmp_path / "out"]
        done = subprocess.run([*command, *options], cwd=ROOT, check=True, capture_output=True)
        return (tmp_path / "out").read_bytes(), done.stdout.count(b"step")

    model, steps = train("first")
    assert steps == 8
    next(tmp_path.glob("first/*/sign-first.pt")).unlink()
    assert train("first") == (model, 1)
    assert file.parse(model).network(Pass.SIGN, guided=True).blueprint.inputs == 38
