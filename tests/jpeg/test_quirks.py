"""Each quirk gives back the same bytes, and the coefficients that its writer had."""

import io

import numpy as np
import pytest
from PIL import Image

from srjpeg import jpeg
from srjpeg.container import Reason
from srjpeg.jpeg.recipe import ScanStep

ONE_BY_ONE = (([0], 0, 63), ([1], 0, 63), ([2], 0, 63))
BANDS = (([0, 1, 2], 0, 0), ([0], 1, 5), ([0], 6, 63), ([2], 1, 63), ([1], 1, 63))
WRITERS = {
    "plain": {},
    "one pixel": {"width": 1, "height": 1},
    "gray": {"sampling": ((1, 1),)},
    "gray sampled 2x2": {"sampling": ((2, 2),)},
    "two components": {"sampling": ((2, 1), (1, 1))},
    "four components": {"sampling": ((2, 2), (1, 1), (1, 1), (2, 2))},
    "chroma finer than luma": {"sampling": ((1, 1), (2, 2), (1, 4))},
    "fractional sampling ratios": {"sampling": ((3, 4), (2, 3), (1, 2))},
    "fractional ratios, one by one": {"sampling": ((3, 4), (2, 3), (1, 2)), "scans": ONE_BY_ONE},
    "twelve bits": {"precision": 12},
    "a scan per component": {"scans": ONE_BY_ONE},
    "luma alone, then chroma": {"scans": (([0], 0, 63), ([1, 2], 0, 63))},
    "components out of order": {"scans": (([2, 0, 1], 0, 63),)},
    "identifiers all alike": {"identifiers": (0, 0, 0)},
    "restarts": {"interval": 1},
    "interval longer than the scan": {"interval": 60000},
    "fill before restarts": {"interval": 2, "restart": lambda n: bytes([255, 255, 208 + n % 8])},
    "restarts never counting": {"interval": 2, "restart": lambda n: b"\xff\xd0"},
    "restarts counting from 1": {"interval": 1, "restart": lambda n: bytes([255, 208 + ~-n % 8])},
    "a restart left out": {"interval": 2, "restart": lambda n: bytes([255, 208 + n]) * (n != 2)},
    "junk before restarts": {"interval": 2, "restart": lambda n: bytes([7, 0, 255, 208 + n % 8])},
    "padding of zeros": {"interval": 1, "padding": lambda choose: "0"},
    "padding at random": {"interval": 1, "padding": lambda choose: choose("01")},
    "ZRL before EOB": {"needless_zrls": True},
    "symbols with two codes": {"aliases": {0xEE: 0x00, 0xED: 0x01, 0xEC: 0x01}},
    "a run's symbol for EOB": {"end_of_block": 0x30},
    "progressive": {"scans": BANDS},
    "progressive with restarts": {"scans": BANDS, "interval": 3},
    "progressive without runs": {"scans": BANDS, "longest_run": lambda choose: 1},
    "runs split at random": {"scans": BANDS, "longest_run": lambda choose: choose([1, 2, 3, 99])},
    "ZRL before a run": {"scans": BANDS, "needless_zrls": True},
    "AC before DC": {"scans": BANDS[::-1]},
}


@pytest.mark.parametrize("name", WRITERS)
def test_a_writers_coefficients_are_recovered(name, forge, take_apart):
    forged = forge(**WRITERS[name])
    (picture,) = take_apart(forged.data).pictures
    assert forged.shown(picture.planes) == forged.shown(forged.planes)


@pytest.mark.parametrize("name", ["ZRL before EOB", "runs split at random", "padding at random"])
def test_libjpeg_agrees_that_the_quirks_leave_the_picture_alone(name, forge):
    plain, odd = (Image.open(io.BytesIO(forge(**WRITERS[n]).data)) for n in ("plain", name))
    assert plain.tobytes() == odd.tobytes()


def before(marker, extra):
    return lambda data: data.replace(marker, extra + marker, 1)


def without(marker):
    def edit(data):
        while (start := data.find(marker)) >= 0:
            data = data[:start] + data[start + 2 + int.from_bytes(data[start + 2 : start + 4]) :]
        return data

    return edit


def height_of_zero(trailer):
    def edit(data):
        at = data.index(b"\xff\xc0") + 5
        late = trailer and trailer + data[at : at + 2]
        return data[:at] + bytes(2) + data[at + 2 : -2] + late + data[-2:]

    return edit


EDITS = {
    "junk before SOI": lambda data: b"\xff\xc0\x00\x11 header" * 9 + data,
    "two SOIs": lambda data: b"\xff\xd8" + data,
    "tables-only stream first": lambda data: data[:89] + b"\xff\xd9" + data,
    "junk between segments": before(b"\xff\xc4", b"\0junk\xff\0\xff\xe1\xff"),
    "junk around the frame": lambda d: before(b"\xff\xc0", b"ab")(before(b"\xff\xc4", b"cd")(d)),
    "fill bytes": lambda d: before(b"\xff\xda", b"\xff" * 3)(before(b"\xff\xd9", b"\xff")(d)),
    "a stray restart among the segments": before(b"\xff\xc4", b"\xff\xd3"),
    "a restart after the last MCU": before(b"\xff\xd9", b"\xff\xd0"),
    "bytes after the last MCU": before(b"\xff\xd9", b"left over"),
    "a comment after the scan": before(b"\xff\xd9", b"\xff\xfe\0\4hi"),
    "no EOI": lambda data: data[:-2],
    "a trailer": lambda data: data + b"\xff\xda\xff\xc0 trailer",
    "zeros for EOI": lambda data: data[:-2] + bytes(5000),
    "no Huffman tables": without(b"\xff\xc4"),
    "no quantisation tables": without(b"\xff\xdb"),
    "empty table segments": before(b"\xff\xda", b"\xff\xc4\0\2\xff\xdb\0\2"),
    "an empty unused table": before(b"\xff\xda", b"\xff\xc4\0\x13\x13" + bytes(16)),
    "a table redefined before use": before(b"\xff\xc4", b"\xff\xc4\0\x14\0\1" + bytes(16)),
    "an overfull unused table": before(b"\xff\xda", b"\xff\xc4\0\x16\3\3" + bytes(18)),
    "junk in a table segment": before(b"\xff\xda", b"\xff\xdb\0\x45\3" + bytes(64) + b"\1\2"),
    "steps of zero": before(b"\xff\xda", b"\xff\xdb\0\x43\0" + bytes(64)),
    "steps of 16 bits": before(b"\xff\xda", b"\xff\xdb\0\x83\x11" + b"\1\2" * 64),
    "an interval that is not kept": before(b"\xff\xda", b"\xff\xdd\0\4\0\2"),
    "an interval of zero": before(b"\xff\xda", b"\xff\xdd\0\4\0\0"),
    "a segment of no length": before(b"\xff\xc4", b"\xff\xe5\0\0"),
    "a second frame": before(b"\xff\xda", b"\xff\xc0\0\x0b\x08\0\1\0\1\1\1\x11\0"),
    "a band in a baseline scan": lambda data: data.replace(b"\x11\0\x3f\0", b"\x11\0\0\0"),
    "unknown components in the scan": lambda data: data.replace(b"\x0c\3\1\0\2", b"\x0c\3\7\0\x08"),
    "the scan twice": lambda data: data[:-2] + data[data.index(b"\xff\xda") :],
    "the height in DNL": height_of_zero(b"\xff\xdc\0\4"),
    "no height at all": height_of_zero(b""),
    "megabytes of metadata": before(b"\xff\xdb", (b"\xff\xe2\xff\xff" + bytes(65533)) * 40),
}


@pytest.mark.parametrize("name", EDITS)
def test_an_edit_to_the_segments_leaves_the_coefficients_alone(name, save, take_apart):
    plain = save()
    edited = EDITS[name](plain)
    assert edited != plain
    expected, found = (take_apart(data).pictures[0] for data in (plain, edited))
    assert all(map(np.array_equal, found.planes, expected.planes))


def test_restarts_that_no_segment_announces_are_followed(forge, take_apart):
    forged = forge(interval=2)
    (picture,) = take_apart(without(b"\xff\xdd")(forged.data)).pictures
    assert all(map(np.array_equal, picture.planes, forged.planes))


def test_data_in_the_padding_blocks_is_kept(forge, take_apart):
    forged = forge(width=17, height=17)
    (picture,) = take_apart(forged.data).pictures
    assert forged.planes[0][3].any()
    assert np.array_equal(picture.planes[0], forged.planes[0])


def test_padding_blocks_that_no_scan_codes_repeat_their_neighbours_dc(forge, take_apart):
    luma = take_apart(forge(width=17, height=17, scans=ONE_BY_ONE).data).pictures[0].planes[0]
    assert np.array_equal(luma[..., 0], np.pad(luma[:3, :3, 0], (0, 1), "edge"))
    assert not luma[3, :, 1:].any()


def test_a_component_keeps_the_steps_in_force_at_its_scan(forge, segment, take_apart):
    data = forge(scans=ONE_BY_ONE).data
    last_scan = data.rindex(b"\xff\xda")
    data = data[:last_scan] + segment(0xDB, b"\0" + b"\x09" * 64) + data[last_scan:]
    luma, _, red = take_apart(data).pictures[0].layout.components
    assert (luma.steps[:3], luma.steps[8], red.steps) == ((1, 2, 6), 3, (9,) * 64)


@pytest.mark.parametrize("longest", [1, 2])
def test_a_writers_longest_run_is_noted_once_per_scan(longest, forge, take_apart):
    forged = forge(width=200, height=200, scans=BANDS, longest_run=lambda choose: longest)
    scans = [step for step in take_apart(forged.data).recipe.steps if isinstance(step, ScanStep)]
    assert 0 < max(sum(scan.deviation_sizes) for scan in scans) <= 3


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        (lambda data: data.replace(b"\xff\xc0", b"\xff\xc9"), Reason.ARITHMETIC),
        (lambda data: data.replace(b"\xff\xc0", b"\xff\xc3"), Reason.LOSSLESS),
        (lambda data: data.replace(b"\xff\xc0", b"\xff\xde"), Reason.HIERARCHICAL),
        (lambda data: data.replace(b"\x60\3\1\x22", b"\x60\5\1\x22"), Reason.COMPONENTS),
        (lambda data: data.replace(b"\x60\3\1\x22", b"\x60\3\1\x50"), Reason.DAMAGED),
        (lambda data: data.replace(b"\0\x40\0\x60", b"\xff\xff\xff\xff"), Reason.PIXELS),
        (lambda data: data[:300], Reason.DAMAGED),
        (before(b"\xff\xdb", b"\xff\xfe\0\2" * 65536), Reason.STRUCTURE),
    ],
)
def test_what_cannot_be_modelled_says_why(edit, reason, save):
    with pytest.raises(jpeg.CannotModel) as caught:
        jpeg.split(edit(save()), 10**8)
    assert caught.value.reason is reason
