"""The work that the speed benchmark does in processes of their own."""

import io
import json
import time
from pathlib import Path

import click
from PIL import Image, ImageOps

from . import adapters
from .speed import PATCH


@click.group()
def main() -> None:
    pass


@main.command()
@click.argument("direction", type=click.Choice(["encode", "decode"]))
@click.argument("codec_name")
@click.argument("options")
@click.argument("store", type=click.Path(path_type=Path))
@click.argument("jpegs", nargs=-1, type=click.Path(path_type=Path))
def code(direction: str, codec_name: str, options: str, store: Path, jpegs: list[Path]) -> None:
    """Compress JPEGs into STORE, or check them against it, timing only the codec's calls."""
    make = adapters.ours if codec_name == "srjpeg" else adapters.PEERS[codec_name]
    codec = make(**json.loads(options))
    _warm_up(codec)
    store.mkdir(exist_ok=True)
    cpu = wall = 0.0
    for path in jpegs:
        data = (path if direction == "encode" else store / path.name).read_bytes()
        cpu_before, wall_before = time.process_time(), time.perf_counter()
        result = codec.compress(data) if direction == "encode" else codec.decompress(data)
        cpu += time.process_time() - cpu_before
        wall += time.perf_counter() - wall_before
        if direction == "encode":
            (store / path.name).write_bytes(result)
        elif result != path.read_bytes():
            raise click.ClickException(f"{codec_name} did not give {path} back")
    click.echo(json.dumps({"cpu_seconds": cpu, "wall_seconds": wall}))


def _warm_up(codec: adapters.Codec) -> None:
    """Imports and loading a model belong to start-up, which has rows of its own."""
    tiny = io.BytesIO()
    Image.linear_gradient("L").resize((16, 16)).save(tiny, "JPEG")
    codec.decompress(codec.compress(tiny.getvalue()))


@main.command()
@click.argument("photo")
@click.argument("across", type=int)
@click.argument("down", type=int)
@click.argument("output")
def mosaic(photo: str, across: int, down: int, output: str) -> None:
    """Repeat a patch of the photo, so that pictures of any size are equally hard per pixel."""
    patch = ImageOps.fit(Image.open(photo).convert("RGB"), PATCH)
    picture = Image.new("RGB", (across * patch.width, down * patch.height))
    for top in range(0, picture.height, patch.height):
        for left in range(0, picture.width, patch.width):
            picture.paste(patch, (left, top))
    picture.save(output, quality=90, subsampling="4:2:0", compress_level=1)


if __name__ == "__main__":
    main()
