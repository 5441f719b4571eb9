"""What each wheel has to do, in an empty folder: `python job.py TESTDATA [--quick]`.

It fails on what it can judge alone. Everything else it prints as JSON, to be compared.
"""

import hashlib
import importlib.util
import json
import platform
import shutil
import subprocess
import sys
import warnings
from pathlib import Path
from typing import Any

from PIL import Image

import srjpeg
from srjpeg import selftest
from srjpeg.native import simd

REPACKED: list[dict[str, Any]] = [
    {},
    {"fast": True},
    {"best": True},
    {"parity": 5},
    {"signs": "learned"},
    {"signs": "learned", "best": True},
    {"signs": "fienup", "iterations": 2},
]
LOSSY: list[dict[str, Any]] = [
    {},
    {"keep_alpha": True},
    {"tune": True},
    {"tune": True, "quality": 30, "subsampling": "420"},
    {"tune": True, "max_bytes": 3000},
]


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def recorded(golden: Path, name: str) -> dict[Path, str]:
    """The digests in every list of this name, by the file that each is about."""
    return {
        listing.parent / line.split()[1]: line.split()[0]
        for listing in sorted(golden.rglob(name))
        for line in listing.read_text().splitlines()
    }


def decode_golden_files(golden: Path, quick: bool) -> dict[str, str]:
    found = {}
    for path, expected in recorded(golden, "decoded.sha256").items():
        if quick and srjpeg.info(path).signs == "fienup":
            continue
        name = f"decoded {path.relative_to(golden).as_posix()}"
        found[name] = digest(srjpeg.decode_jpeg(path))
        assert found[name] == expected, name
    for path, expected in recorded(golden, "restored.sha256").items():
        name = f"restored {path.relative_to(golden).as_posix()}"
        found[name] = digest(srjpeg.decode(path, restore=True).tobytes())
        assert found[name] == expected, name
    for path in golden.glob("image-*.srj"):  # format 1 records no pixels
        found[f"restored {path.name}"] = digest(srjpeg.decode(path, restore=True).tobytes())
    return found


def encode(testdata: Path) -> dict[str, str]:
    photo = Image.open(testdata / "astronaut.png").crop((150, 50, 347, 211))
    photo.putalpha(photo.getchannel("G"))
    found = {f"JPEG {how}": srjpeg.encode(testdata / "coffee.jpg", **how) for how in REPACKED}
    found |= {f"image {how}": srjpeg.encode(photo, **how) for how in LOSSY}
    return {name: digest(data) for name, data in found.items()}


def run_a_batch(testdata: Path) -> None:
    """Repack a tree and bring it back, each time deleting the inputs."""

    def files() -> dict[str, bytes]:
        return {str(path): path.read_bytes() for path in Path("tree").rglob("*") if path.is_file()}

    Path("tree/Été").mkdir(parents=True)
    shutil.copyfile(testdata / "coffee.jpg", "tree/read-only.jpg")
    Path("tree/read-only.jpg").chmod(0o444)
    for name in ("progressive", "cmyk", "embedded"):
        jpeg = srjpeg.decode_jpeg(testdata / "golden" / f"{name}.srj")
        Path(f"tree/Été/{name}.JPG").write_bytes(jpeg)
    originals = files()
    command, options = [sys.executable, "-m", "srjpeg"], ["-r", "tree", "--rm", "-j", "2"]
    subprocess.run([*command, "encode", *options, "--quiet"], check=True)
    assert set(files()) == {f"{name}.srj" for name in originals}, list(files())
    subprocess.run([*command, "decode", *options, "--quiet"], check=True)
    assert files() == originals, list(files())


def main(testdata: Path, quick: bool) -> None:
    warnings.simplefilter("ignore", srjpeg.SrjpegWarning)
    selftest.check()
    run_a_batch(testdata)
    coder = "constriction" if importlib.util.find_spec("constriction") else "built-in coder"
    report = {
        "package": srjpeg.__file__,
        "kernel": simd.name(),
        "about": f"Python {platform.python_version()}, {simd.name()} kernel, {coder}",
        "results": decode_golden_files(testdata / "golden", quick) | encode(testdata),
    }
    print(json.dumps(report))


if __name__ == "__main__":
    main(Path(sys.argv[1]), "--quick" in sys.argv)
