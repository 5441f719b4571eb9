"""JPEG bytes -> pictures, a recipe and literal bytes."""

from dataclasses import dataclass, replace

from srjpeg.base import limits, sniff
from srjpeg.base.bytestream import Buffer
from srjpeg.base.coefficients import Coefficients
from srjpeg.jpeg import precision, scans, tables
from srjpeg.jpeg.embedded import Finder
from srjpeg.jpeg.markers import DHT, main_start
from srjpeg.jpeg.parsing import Parsed, parse
from srjpeg.jpeg.recipe import Copy, Embed, Piece, Recipe, ScanStep, Step
from srjpeg.jpeg.tables import Form, Table, Tables


@dataclass(frozen=True)
class Split:
    """All that `join` needs. There is a picture for each recipe of the family."""

    recipe: Recipe
    literals: list[Buffer]
    pictures: list[Coefficients]


def split(jpeg: bytes, max_pixels: int, derive_tables: bool = True) -> Split:
    """Raises CannotModel where there is no picture that the codec can take.

    Without `derive_tables`, the main picture's optimal Huffman tables stay in the recipe.
    """
    start = (sniff.find_soi(jpeg) or 0) + 2
    parsed = parse(memoryview(jpeg), main_start(memoryview(jpeg), start), max_pixels)
    layout = parsed.outline.layout()
    splitter = _Splitter(
        Finder(len(jpeg), max_pixels - layout.width * layout.height), derive_tables
    )
    recipe = splitter.recipe_for(parsed, start, len(jpeg), depth=0)
    return Split(recipe, splitter.literals, splitter.pictures)


class _Splitter:
    def __init__(self, finder: Finder, derive_tables: bool) -> None:
        self.derive_tables = derive_tables
        self.finder = finder
        self.literals: list[Buffer] = []
        self.pictures: list[Coefficients] = []

    def recipe_for(self, parsed: Parsed, after_soi: int, size: int, depth: int) -> Recipe:
        layout = parsed.outline.layout()
        quality = tables.quality_of(layout.components[0].steps)
        abridged = _abridge(parsed, quality, self.derive_tables or depth > 0)
        _fill_padding(parsed)
        self.pictures.append(precision.coarsen(parsed.coefficients, parsed.outline))
        self.literals += (part for deviations in parsed.deviations for part in deviations)

        steps: list[Step] = []
        position = 0
        for step, (_, start, end) in zip(abridged, parsed.explained, strict=True):
            steps += self._keep(parsed.data[position:start], 0 if position else after_soi, depth)
            steps.append(step)
            position = end
        steps += self._keep(parsed.data[position:size], 0, depth)
        return Recipe(layout.width, layout.height, quality, tuple(steps))

    def _keep(self, data: memoryview, search_from: int, depth: int) -> list[Step]:
        """Steps for bytes that are no part of the picture, but may hold other pictures."""
        steps: list[Step] = []
        position = 0
        for found in self.finder.search(data, search_from) if depth < limits.MAX_DEPTH else ():
            steps += self._copy(data[position : found.pieces[0][0]])
            position = found.pieces[0][0]
            inner = self.recipe_for(found.parsed, 2, found.size, depth + 1)
            steps.append(Embed(inner, found.is_base64))
            for start, end in found.pieces:
                steps += [*self._copy(data[position:start]), Piece(end - start)]
                position = end
        return steps + self._copy(data[position:])

    def _copy(self, data: memoryview) -> list[Step]:
        if not data:
            return []
        self.literals.append(data)
        return [Copy(len(data))]


def _abridge(parsed: Parsed, quality: int, derive_tables: bool) -> list[Step]:
    """The steps, without the content of any table that `join` can work out."""
    optimiser = scans.Optimiser(parsed.outline.scans, parsed.deviations, parsed.coefficients)
    steps: list[Step] = []
    next_scan = 0

    def shortest(marker: int, table: Table) -> Table:
        table = tables.abridge(marker, table, quality)
        if marker != DHT or table.form is not Form.GIVEN or not derive_tables:
            return table
        is_optimal = table.content == optimiser.table(next_scan, table.slot)
        return Table(table.slot, Form.OPTIMAL) if is_optimal else table

    for step, _, _ in parsed.explained:
        if isinstance(step, Tables):
            step = replace(step, tables=tuple(shortest(step.marker, t) for t in step.tables))
        next_scan += isinstance(step, ScanStep)
        steps.append(step)
    return steps


def _fill_padding(parsed: Parsed) -> None:
    """Only interleaved scans code the blocks past a component's edge. Else they get a cheap DC."""
    all_scans, picture = parsed.outline.scans, parsed.coefficients
    padded = {m.index_in_frame for scan in all_scans if len(scan.members) > 1 for m in scan.members}
    for scan in all_scans:
        index = scan.members[0].index_in_frame
        if index not in padded:
            padded.add(index)
            rows, columns = scan.grid(picture.layout)
            dc = picture.planes[index][:, :, 0]
            dc[:rows, columns:] = dc[:rows, columns - 1 : columns]
            dc[rows:] = dc[rows - 1]
