"""A JPEG writer with every quirk at hand. It shares no code with srjpeg."""

import io
import random
import shutil
import struct
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pytest
from PIL import Image

from srjpeg import jpeg
from srjpeg.base.bytestream import Stream
from srjpeg.jpeg import recipe as recipes

SCAN_ORDER = [
    8 * y + (diagonal - y)
    for diagonal in range(15)
    for y in (range(8) if diagonal % 2 else range(7, -1, -1))
    if 0 <= diagonal - y < 8
]


def make_segment(marker, body):
    return struct.pack(">BBH", 0xFF, marker, len(body) + 2) + body


@dataclass
class Forged:
    width: int = 53
    height: int = 37
    sampling: tuple = ((2, 2), (1, 1), (1, 1))
    identifiers: tuple = (1, 2, 3, 4)
    scans: tuple | None = None
    """(components, first, last) each; any band but the whole makes the file progressive."""
    precision: int = 8
    interval: int = 0
    restart: Callable = lambda number: bytes([0xFF, 0xD0 + number % 8])
    padding: Callable = lambda choose: "1"
    longest_run: Callable = lambda choose: 32767
    needless_zrls: bool = False
    aliases: dict | None = None
    """By rare symbol, a common one that takes its place in the AC table, to have two codes."""
    end_of_block: int = 0x00

    @cached_property
    def planes(self):
        generator = np.random.default_rng(5)
        rows = -(-self.height // (8 * max(down for _, down in self.sampling)))
        columns = -(-self.width // (8 * max(across for across, _ in self.sampling)))
        planes = []
        for across, down in self.sampling:
            shape = (rows * down, columns * across, 64)
            scale = (1 << self.precision) / 16 / (1 + np.arange(64)) ** 1.3
            plane = generator.laplace(0, scale, shape).astype(np.int16)
            plane[generator.random(shape[:2]) < 0.4, 1:] = 0
            plane[generator.random(shape[:2]) < 0.1, 63] = 1
            planes.append(plane)
        return planes

    @cached_property
    def data(self):
        self.random = random.Random(7)
        scans = self.scans or [(range(len(self.sampling)), 0, 63)]
        frame = struct.pack(">BHHB", self.precision, self.height, self.width, len(self.sampling))
        for identifier, (across, down) in zip(self.identifiers, self.sampling, strict=False):
            frame += bytes([identifier, 16 * across + down, 0])
        self.ac_symbols = [(self.aliases or {}).get(symbol, symbol) for symbol in range(255)]
        dc_table = bytes([0x00, 0, 0, 0, 0, 16, *[0] * 11, *range(16)])
        ac_table = bytes([0x10, *[0] * 7, 255, *[0] * 8, *self.ac_symbols])
        self.is_progressive = any(scan[1:] != (0, 63) for scan in scans)
        return b"".join(
            [
                b"\xff\xd8",
                make_segment(0xDB, bytes([0, *range(1, 65)])),
                make_segment(0xC2 if self.is_progressive else 0xC1, frame),
                make_segment(0xC4, dc_table + ac_table),
                make_segment(0xDD, struct.pack(">H", self.interval)) if self.interval else b"",
                *(self._scan(*scan) for scan in scans),
                b"\xff\xd9",
            ]
        )

    def shown(self, planes):
        """The blocks within the picture's edges."""
        most = np.max(self.sampling, axis=0) * 8
        sizes = [-(-np.multiply(s, (self.width, self.height)) // most) for s in self.sampling]
        return [p[:rows, :cols].tolist() for p, (cols, rows) in zip(planes, sizes, strict=True)]

    def _mcus(self, components):
        if len(components) == 1:
            rows = self.shown(self.planes)[components[0]]
            return [[(components[0], block)] for row in rows for block in row]
        across, down = self.sampling[0]
        return [
            [
                (c, self.planes[c][row * self.sampling[c][1] + y, column * self.sampling[c][0] + x])
                for c in components
                for y, x in np.ndindex(self.sampling[c][::-1])
            ]
            for row in range(self.planes[0].shape[0] // down)
            for column in range(self.planes[0].shape[1] // across)
        ]

    def _scan(self, components, first, last):
        selectors = b"".join(bytes([self.identifiers[c], 0]) for c in components)
        out = make_segment(0xDA, bytes([len(components), *selectors, first, last, 0]))
        mcus = self._mcus(components)
        interval = self.interval or len(mcus)
        for number, start in enumerate(range(0, len(mcus), interval)):
            blocks = [block for mcu in mcus[start : start + interval] for block in mcu]
            bits = "".join(self._bits(blocks, first, last))
            bits += "".join(self.padding(self.random.choice) for _ in range(-len(bits) % 8))
            out += self.restart(number - 1) if number else b""
            out += int(bits, 2).to_bytes(len(bits) // 8).replace(b"\xff", b"\xff\0")
        return out

    def _bits(self, blocks, first, last):
        bands = [[int(b[i]) for i in SCAN_ORDER[max(first, 1) : last + 1]] for _, b in blocks]
        previous, run_end = {}, 0
        for position, (component, block) in enumerate(blocks):
            if first == 0:
                size, bits = self._amplitude(int(block[0]) - previous.get(component, 0))
                previous[component] = int(block[0])
                yield f"{size:05b}{bits}"
            if position < run_end:
                continue
            zeros = 0
            for k, value in enumerate(bands[position]):
                size, bits = self._amplitude(value)
                if value or (zeros == 15 and (self.needless_zrls or any(bands[position][k:]))):
                    yield self._ac(16 * zeros + size) + bits
                    zeros = -1
                zeros += 1
            if zeros:
                run, longest = 1, self.longest_run(self.random.choice) if first else 1
                while run < longest and position + run < len(bands):
                    if any(bands[position + run]):
                        break
                    run += 1
                run_end = position + run
                yield self._ac(16 * (run.bit_length() - 1) + self.end_of_block) + f"{run:b}"[1:]

    def _ac(self, symbol):
        codes = [code for code, other in enumerate(self.ac_symbols) if other == symbol]
        return f"{self.random.choice(codes):08b}"

    @staticmethod
    def _amplitude(value):
        size = abs(value).bit_length()
        return size, f"{value + (value < 0) * (2**size - 1):0{size}b}"[:size]


@pytest.fixture
def forge():
    return Forged


@pytest.fixture
def segment():
    return make_segment


@pytest.fixture(scope="session")
def photo(testdata):
    with Image.open(testdata / "coffee.png") as image:
        return image.convert("RGB")


@pytest.fixture(scope="session")
def save(photo):
    """A photo as Pillow's JPEG."""

    def saved(size=(96, 64), mode="RGB", **options):
        out = io.BytesIO()
        photo.resize(size).convert(mode).save(out, "JPEG", **options)
        return out.getvalue()

    return saved


@pytest.fixture
def libjpeg():
    """Runs one of libjpeg's programs from stdin to stdout."""

    def run(program, arguments, data):
        if not shutil.which(program):
            pytest.skip(f"{program} is not installed")
        return subprocess.run([program, *arguments], input=data, capture_output=True).stdout

    return run


@dataclass
class Parts:
    pictures: list
    recipe: recipes.Recipe
    literal_bytes: int


@pytest.fixture
def take_apart():
    """Splits a JPEG, having checked that the parts, with the recipe as bytes, rebuild it."""

    def parts(original):
        split = jpeg.split(original, 10**8)
        given = split.recipe
        recipe, _ = recipes.read(recipes.write(given), given.width, given.height, given.quality)
        assert jpeg.layouts(recipe, 10**8) == [picture.layout for picture in split.pictures]
        copies = (type(p)(p.layout, tuple(map(np.copy, p.planes))) for p in split.pictures)
        out = io.BytesIO()
        jpeg.join(recipe, Stream(split.literals), copies, out.write)
        assert out.getvalue() == original
        return Parts(split.pictures, recipe, sum(map(len, split.literals)))

    return parts
