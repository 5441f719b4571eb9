import base64
import random

import pytest

from srjpeg.base import limits
from srjpeg.jpeg.recipe import Copy, Embed

SIZES = [(96, 64), (200, 120)]


@pytest.fixture
def inner(save):
    return save(SIZES[1], quality=90)


@pytest.fixture
def holding(save, segment):
    def outer(*bodies, marker=0xE1, size=SIZES[0]):
        plain = save(size)
        return plain[:2] + b"".join(segment(marker, body) for body in bodies) + plain[2:]

    return outer


def sizes(parts):
    return [(picture.layout.width, picture.layout.height) for picture in parts.pictures]


def cut(data, size):
    return [data[start : start + size] for start in range(0, len(data), size)]


def test_a_thumbnail_is_modelled(inner, holding, take_apart):
    parts = take_apart(holding(b"Exif\0\0" + bytes(99) + inner + b"more"))
    assert sizes(parts) == SIZES
    assert parts.literal_bytes < 200


def test_a_preview_with_its_first_byte_overwritten_is_modelled(inner, holding, take_apart):
    assert sizes(take_apart(holding(b"maker\2" + inner[1:]))) == SIZES


def test_a_thumbnail_that_its_segment_cuts_short_is_modelled(inner, holding, take_apart):
    assert take_apart(holding(inner[:-3000])).literal_bytes < 100


def test_jpegs_are_found_on_both_sides_of_a_video(save, inner, take_apart):
    video = random.Random(1).randbytes(100_000) + b"\xff\xd8\xff\xe0/9j/"
    parts = take_apart(save() + inner + video + save((8, 16), progressive=True))
    assert sizes(parts) == [*SIZES, (8, 16)]
    assert len(video) < parts.literal_bytes < len(video) + 100


def test_chance_starts_in_a_video_do_not_use_up_the_search(save, inner, take_apart):
    generator = random.Random(1)
    video = b"".join(b"\xd8\xff\xe1" + generator.randbytes(3000) for _ in range(200))
    parts = take_apart(save() + video + inner)
    embed = next(step for step in parts.recipe.steps if isinstance(step, Embed))
    assert (sizes(parts), embed.recipe.steps[0]) == (SIZES, Copy(20))


def test_a_jpeg_after_one_that_is_cut_short_is_modelled(save, inner, take_apart):
    assert sizes(take_apart(save()[:-20] + inner)) == SIZES


@pytest.mark.parametrize(
    "head", [lambda n: b"", lambda n: b"PREVIEW\0", lambda n: b"FPXR\0\0\2\0\1" + n.to_bytes(4)]
)
@pytest.mark.parametrize("lead", [b"", b"a stream's own header"])
def test_a_preview_spread_over_segments_is_modelled(head, lead, inner, holding, take_apart):
    bodies = [head(3000 * n) + piece for n, piece in enumerate(cut(lead + inner, 3000))]
    parts = take_apart(holding(*bodies, marker=0xE2))
    assert sizes(parts) == SIZES
    assert parts.literal_bytes < 20 * len(bodies) + 200


def test_a_depth_map_in_extended_xmp_is_modelled(inner, holding, take_apart):
    text = b'<rdf:Description GDepth:Data="' + base64.b64encode(inner) + b'"/>'
    head = b"http://ns.adobe.com/xmp/extension/\0" + b"0123ABCD" * 4 + len(text).to_bytes(4)
    bodies = [head + (5001 * n).to_bytes(4) + piece for n, piece in enumerate(cut(text, 5001))]
    parts = take_apart(holding(*bodies))
    assert sizes(parts) == SIZES
    assert parts.literal_bytes < 100 * len(bodies) + 100


def test_a_thumbnail_in_lines_of_base64_is_modelled(inner, holding, take_apart):
    parts = take_apart(holding(b"<image>" + b"&#xA;".join(cut(base64.b64encode(inner), 72)) + b"<"))
    assert sizes(parts) == SIZES
    assert parts.literal_bytes < len(inner) // 8


def test_jpegs_nested_too_deep_stay_literal(save, holding, take_apart):
    data = save((8, 8))
    for _ in range(limits.MAX_DEPTH + 2):
        data = holding(data, size=(8, 8))
    assert len(take_apart(data).pictures) == 1 + limits.MAX_DEPTH


def test_jpegs_past_the_limit_on_their_number_stay_literal(save, take_apart):
    movie = save((8, 8)) * (limits.MAX_EMBEDDED + 9)
    assert len(take_apart(movie).pictures) == 1 + limits.MAX_EMBEDDED
