import hashlib
import zlib
from dataclasses import replace

import numpy as np
import pytest

from srjpeg import DamagedError, UnsupportedError
from srjpeg.formats.v1.entropy.decisions import Writer
from srjpeg.formats.v1.model import engine, file
from srjpeg.formats.v1.model.network import Pass
from srjpeg.formats.v1.model.planes import ContextPlanes

# Files in the wild name these models. A better one gets a new number.
RELEASED = {
    "0.srm": "ff0640c16985da6590b3253c745cb81cd873029d1814ff850dffb1a10e8ffaba",
    "1.srm": "b1ce165f226ef926b4bc001e1308cdcd725fa514f1f0fcdd10ad42b5ff197cac",
}


def test_released_models_never_change():
    for name, digest in RELEASED.items():
        assert hashlib.sha256((file.FOLDER / name).read_bytes()).hexdigest() == digest


def test_the_models_take_under_two_megabytes():
    assert sum(path.stat().st_size for path in file.FOLDER.iterdir()) < 2_000_000


def test_a_model_is_written_as_it_was_read():
    data = (file.FOLDER / "0.srm").read_bytes()
    assert file.body(file.parse(data)) == zlib.decompress(data[len(file.MAGIC) :])


def test_a_missing_model_asks_for_an_upgrade():
    with pytest.raises(UnsupportedError, match="model 99; upgrade"):
        file.load(99)


@pytest.mark.parametrize("kept", [0, 4, 5, 100, 50_000, -1])
def test_a_model_cut_short_is_damaged(kept):
    with pytest.raises(DamagedError):
        file.parse((file.FOLDER / "0.srm").read_bytes()[:kept])


@pytest.mark.parametrize(
    ("table", "item", "value"),
    [
        ("terms", (0, 1), 152),  # a reference, where there is none
        ("terms", (0, 1), -2),  # a row that is not yet computed
        ("terms", (0, 2), 3),  # beyond the margin
        ("features", (0, 0), 5000),
        ("features", (0, 3), 0),
        ("groups", 9, 99),
        ("nodes", (1, 2), 0),  # a loop
        ("nodes", (1, 1), -999),
        ("leaves", (0, 1), 17),
    ],
)
def test_the_kernel_refuses_tables_that_reach_outside_their_arrays(table, item, value):
    network = file.load(0).network(Pass.MAGNITUDE, has_reference=False)
    values = np.copy(getattr(network.spec, table))
    values[item] = value
    network = replace(network, spec=replace(network.spec, **{table: values}))
    with pytest.raises(DamagedError, match="damaged model"):
        engine.run(
            network, Pass.MAGNITUDE, ContextPlanes(2, 2, (1,) * 64, has_reference=False), Writer()
        )
