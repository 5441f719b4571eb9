import numpy as np
import pytest

from srjpeg import DamagedError
from srjpeg.formats.v1.entropy import decisions
from srjpeg.formats.v1.entropy.confidence import bins_of_confidences
from srjpeg.formats.v1.entropy.golomb import GolombWriter


def calibrated(count, seed=0):
    random = np.random.default_rng(seed)
    confidences = random.exponential(40, count).astype(int).clip(0, 383)
    probabilities = 1 / (1 + np.exp((confidences + 0.5) / 32))
    wrong = random.random(count) < probabilities
    ideal_bytes = -np.log2(np.where(wrong, probabilities, 1 - probabilities)).sum() / 8
    return (confidences << 1 | wrong).astype(np.uint16), ideal_bytes


def written(stream):
    writer = decisions.Writer()
    writer.append(stream)
    return writer.finish()


@pytest.mark.parametrize("fineness", [1, 7, 64])
@pytest.mark.parametrize("count", [0, 1, 9, 5000])
def test_the_compiled_sort_matches_numpy(count, fineness):
    stream, bin_of = calibrated(count)[0], bins_of_confidences(fineness)
    expected = [
        np.packbits(stream[bin_of[stream >> 1] == n] & 1, bitorder="little").tolist()
        for n in range(bin_of.max() + 1)
    ]
    passes = np.array_split(stream, 12)
    assert [found.tolist() for found in decisions.sort_into_bins(passes, bin_of)] == expected


def test_more_passes_than_a_tile_can_have_are_refused():
    with pytest.raises(ValueError, match="wrong size"):
        decisions.sort_into_bins([calibrated(9)[0]] * 17, bins_of_confidences(1))


@pytest.mark.parametrize(("count", "slack"), [(300_000, 1.003), (3_000_000, 1.001)])
def test_binning_loses_little_against_ideal_coding(count, slack):
    stream, ideal_bytes = calibrated(count)
    assert len(written(stream)) < slack * ideal_bytes


def test_a_reader_gives_each_decision_back_from_its_bin():
    stream = calibrated(4000)[0]
    reader = decisions.Reader(written(stream), len(stream))
    bits = np.unpackbits(reader.bins, bitorder="little")
    for decision in stream:
        which = reader.bin_of[decision >> 1]
        assert bits[reader.cursors[which]] == decision & 1
        reader.cursors[which] += 1


def test_a_huge_bin_is_refused_before_it_is_allocated():
    head = GolombWriter()
    head.unsigned(0, 3)
    head.signed(1 << 38, 1)
    head.signed(0, 5)
    with pytest.raises(DamagedError, match="more decisions"):
        decisions.Reader(head.finish(), 1000)
