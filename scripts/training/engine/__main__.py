"""python -m scripts.training.engine FOLDER OUTPUT.npz --plan default"""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import click
import numpy as np
import torch
from numpy.typing import NDArray

from scripts.training.engine import corpus, fit, samples
from scripts.training.engine.net import Net
from scripts.training.engine.plans import PLANS
from srjpeg.formats.v2.engine import models

VARIANTS, TUNED_VARIANTS, TUNED_SHARE = 9, 10, 0.06


def trained(name: str, key: samples.Key, folder: Path, work: Path, effort: float) -> Net:
    """A network of a plan. One that is in `work` already is not trained again."""
    plan, found = PLANS[name], samples.read(folder, key)
    inputs, hidden, steps = plan.networks[key]
    torch.manual_seed(0)
    some = np.concatenate([rows[: len(rows) // 100 + 1] for rows in found.values()])
    net = Net(key[0], inputs, hidden, some[:, : samples.width(key, plan.extrapolations)])
    path = work / f"{name}-{models.network_name(*key)}.pt"
    if path.exists():
        net.load_state_dict(torch.load(path))
        return net
    if plan.start:
        effort *= 0.45
        net.load_state_dict(torch.load(work / f"{plan.start}-{models.network_name(*key)}.pt"))
    print(path.stem, flush=True)
    fit.fit(net, found, max(int(steps * effort), 100), 0.5 if plan.start else 1)
    torch.save(net.state_dict(), path)
    return net


def model_arrays(name: str, folder: Path, work: Path, effort: float) -> dict[str, NDArray[Any]]:
    plan = PLANS[name]
    result: dict[str, NDArray[Any]] = {}
    for key in samples.KEYS:
        net, adaptation = trained(name, key, folder, work, effort), plan.adaptation[key[0]]
        settings = asdict(adaptation) | {"extrapolations": plan.extrapolations}
        arrays = net.arrays() | {
            "preconditioner": fit.preconditioner(net, samples.read(folder, key), adaptation.ridge),
            "settings": np.array([settings[setting] for setting in models.SETTINGS], np.int32),
        }
        result |= {f"{models.network_name(*key)}/{part}": array for part, array in arrays.items()}
    return result


@click.command()
@click.argument("pictures", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("output", type=click.Path(path_type=Path))
@click.option("--plan", type=click.Choice(list(PLANS)), default="default")
@click.option("--work", type=click.Path(path_type=Path), default="build/training")
@click.option("--effort", default=1.0, help="Multiplies the steps of training.")
def main(pictures: Path, output: Path, plan: str, work: Path, effort: float) -> None:
    """Train a model of format 2 on the pictures in a folder. The same command resumes."""
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    tuned = PLANS[plan].start is not None
    folder = work / ("tuned-samples" if tuned else "samples")
    if not folder.exists():
        files, _ = corpus.split(pictures)
        mix = (TUNED_VARIANTS, 1.0) if tuned else (VARIANTS, TUNED_SHARE)
        samples.collect(corpus.pictures(files, *mix), folder.with_suffix(".partial"))
        folder.with_suffix(".partial").rename(folder)
    arrays: dict[str, Any] = model_arrays(plan, folder, work, effort)
    np.savez_compressed(output, **arrays)


if __name__ == "__main__":
    main()
