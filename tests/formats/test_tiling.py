import numpy as np
import pytest

from srjpeg import DamagedError, jpeg
from srjpeg.analysis import sign_cost
from srjpeg.base.coefficients import Coefficients, Component, Layout
from srjpeg.base.options import SIGN_METHODS, Coding, Resources
from srjpeg.formats import tiling
from srjpeg.formats.v1.entropy.golomb import split_prefixed
from srjpeg.formats.v1.tile_coder import TileCoder

ALONE = Resources(jobs=1)
DEFAULT = Coding(signs="learned")


@pytest.fixture(scope="module")
def photo(testdata):
    return jpeg.read_coefficients((testdata / "coffee.jpg").read_bytes())


def random_picture(random):
    count = random.integers(1, 5)
    components = tuple(
        Component(
            *(random.integers(1, 5, 2).tolist() if count > 1 else (1, 1)),
            tuple(random.integers(0, random.choice([2, 30, 256, 65536]), 64).tolist()),
        )
        for _ in range(count)
    )
    picture = Coefficients.zeros(Layout(*random.integers(1, 90, 2).tolist(), components))
    for plane in picture.planes:
        values = random.laplace(0, random.choice([0.1, 0.5, 3, 200, 60_000]), plane.shape)
        plane[:] = values.clip(-32768, 32767) * (random.random(plane.shape) < random.random() * 2)
    return picture


def same(a, b):
    return all(map(np.array_equal, a.planes, b.planes))


def encode(picture, coding=DEFAULT, resources=ALONE, verify=False):
    return tiling.encode([picture], TileCoder(coding), resources, verify=verify)[0].tiles


def decodes_to(picture, coded, coding=DEFAULT, resources=ALONE):
    (decoded,) = tiling.decode(
        [tiling.CodedPicture(picture.layout, coded)], TileCoder(coding), resources
    )
    return same(decoded, picture)


@pytest.mark.parametrize("seed", range(60))
def test_any_coefficients_come_back(seed):
    picture = random_picture(np.random.default_rng(seed))
    coding = Coding(seed % 2, SIGN_METHODS[seed % 3], cascades=2, iterations=2)
    assert decodes_to(picture, encode(picture, coding), coding)


@pytest.mark.parametrize("size", [(65500, 1), (1, 65500)])
def test_the_longest_sides_come_back(size):
    picture = Coefficients.zeros(Layout(*size, (Component(1, 1, (8,) * 64),)))
    picture.planes[0][..., :3] = (
        np.random.default_rng(0)
        .integers(-3, 4, (1, 8188, 3))
        .reshape(*picture.planes[0].shape[:2], 3)
    )
    assert decodes_to(picture, encode(picture))


def test_tiles_do_not_depend_on_threads_or_on_each_other(photo, monkeypatch):
    monkeypatch.setattr(tiling, "TILE_BLOCKS", 1500)
    coded = encode(photo)
    assert len(coded) == 4
    assert encode(photo, resources=Resources(jobs=3), verify=True) == coded
    assert decodes_to(photo, coded, resources=Resources(jobs=3))

    changed = Coefficients(photo.layout, tuple(plane.copy() for plane in photo.planes))
    changed.planes[0][0] += 1
    recoded = encode(changed)
    assert [a == b for a, b in zip(coded, recoded, strict=True)] == [False, True, True, True]


def test_pictures_that_share_threads_are_coded_as_each_is_alone(photo, monkeypatch):
    monkeypatch.setattr(tiling, "TILE_BLOCKS", 1500)
    pictures = [random_picture(np.random.default_rng(0)), photo]
    coded = tiling.encode(pictures, TileCoder(DEFAULT), Resources(jobs=3), verify=False)
    assert [picture.tiles for picture in coded] == list(map(encode, pictures))
    decoded = tiling.decode(coded, TileCoder(DEFAULT), Resources(jobs=3))
    for ours, original in zip(decoded, pictures, strict=True):
        assert same(ours, original)


def test_magnitudes_cost_the_same_bytes_under_every_sign_method(photo):
    streams = {}
    for signs in SIGN_METHODS:
        ((data,),) = encode(photo, Coding(0, signs, 1, 30))
        streams[signs] = [bytes(part) for part in split_prefixed(memoryview(data)[4:])]
    assert len({magnitudes for magnitudes, _ in streams.values()}) == 1
    count = sum(np.count_nonzero(plane[..., 1:]) for plane in photo.planes)
    learned, fienup, raw = (len(streams[signs][1]) for signs in SIGN_METHODS)
    assert learned < fienup < raw == -(-count // 8)


def test_learned_retrieval_gets_most_signs_right(photo):
    report = sign_cost.report(sign_cost.in_format_1, photo, 0, ALONE)
    luma = photo.planes[0][..., 1:]
    assert 0.7 < (report.negative[0][..., 1:] == (luma < 0))[luma != 0].mean() < 0.9


def test_verification_catches_a_tile_that_decodes_to_something_else(photo, monkeypatch):
    def negating(coder, tile, progress, honest=TileCoder.encode):
        return honest(coder, tiling.Tile([-p for p in tile.planes], tile.components), progress)

    monkeypatch.setattr(TileCoder, "encode", negating)
    with pytest.raises(DamagedError, match="verification failed"):
        encode(photo, verify=True)


@pytest.mark.parametrize("signs", SIGN_METHODS)
def test_a_changed_tile_is_damage_or_changes_nothing(signs):
    picture = Coefficients.zeros(Layout(16, 16, (Component(1, 1, (8,) * 64),)))
    picture.planes[0][:] = np.random.default_rng(0).laplace(0, 1, (2, 2, 64))
    coding = Coding(0, signs, 1, 2)
    ((data,),) = encode(picture, coding)
    changes = [data[:n] for n in range(len(data))]
    changes += [data[:n] + bytes([data[n] ^ 1 << n % 8]) + data[n + 1 :] for n in range(len(data))]
    harmless = 0  # a stream's last bits are padding
    for changed in changes:
        try:
            assert decodes_to(picture, [(changed,)], coding)
            harmless += 1
        except DamagedError:
            pass
    assert harmless < len(changes) / 8


def test_progress_rises_to_one_and_may_stop_the_work(photo):
    shares = []
    encode(photo, resources=Resources(jobs=1, progress=shares.append), verify=True)
    assert shares == sorted(shares)
    assert shares[0] < 0.5 < shares[-1] == 1

    def interrupt(share):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        encode(photo, Coding(signs="fienup"), Resources(progress=interrupt), verify=True)
