"""The range coder, against a decoder written from docs/format-1.md alone."""

from bisect import bisect_right
from itertools import accumulate

import numpy as np
import pytest

from srjpeg import DamagedError
from srjpeg.formats.v1.entropy import coder, decode_in_contexts, encode_in_contexts


def specified_probability(state):
    odds = 4_228_379_000
    for _ in range(state if state >= 0 else -state - 1):
        odds = odds * 63_520 // 2**16
    probability = odds * 2**24 // (odds + 2**32)
    return probability if state >= 0 else 2**24 - probability


def specified_slots(state):
    p = specified_probability(state)
    ones = [bin(byte).count("1") for byte in range(256)]
    slots = [1 + (2**24 - 256) * p**n * (2**24 - p) ** (8 - n) // 2**192 for n in ones]
    return [2**24 - sum(slots[1:]), *slots[1:]]


def specified_decode(data, lengths, states):
    def words():
        for at in range(0, 1 << 40, 4):
            yield int.from_bytes(data[at : at + 4].ljust(4, b"\0"), "big")

    word = words()
    point, span, out = next(word) << 32 | next(word), 2**64 - 1, []
    for length, state in zip(lengths, states, strict=True):
        starts = [0, *accumulate(specified_slots(state))]
        for _ in range(length):
            scale = span >> 24
            byte = bisect_right(starts, point // scale) - 1
            point -= scale * starts[byte]
            span = scale * (starts[byte + 1] - starts[byte])
            if span < 2**32:
                point, span = point << 32 | next(word), span << 32
            out.append(byte)
    return out


@pytest.mark.parametrize("seed", range(30))
def test_the_specified_decoder_reads_what_constriction_wrote(seed):
    random = np.random.default_rng(seed)
    states = [*random.integers(-384, 384, 4).tolist(), 0, 383, -384][: 1 + seed % 7]
    lengths = random.integers(0, 1 + 3 ** (seed % 8), len(states)).tolist()
    bins = [np.packbits(random.random(8 * length) < random.random() ** 3) for length in lengths]
    data, expected = coder.encode(bins, states), np.concatenate(bins).tolist()
    assert specified_decode(data, lengths, states) == expected
    assert coder.decode(data, lengths, states).tolist() == expected


def test_every_state_has_the_specified_slots_in_constriction():
    every_byte, states = np.arange(256, dtype=np.uint8), range(-384, 384)
    data = coder.encode([every_byte] * len(states), states)
    assert specified_decode(data, [256] * len(states), states) == [*range(256)] * len(states)


def test_a_stream_outside_every_slot_is_damage():
    with pytest.raises(DamagedError):
        coder.decode(b"\xff" * 8, [1], [0])


def test_bits_in_contexts_cost_their_entropy():
    random = np.random.default_rng(0)
    contexts = random.choice([0, 2, 3, 5], 200_000).astype(np.uint8)
    probabilities = np.array([0.5, 0, 0.1, 0.01, 0, 0.8])[contexts]
    bits = random.random(len(contexts)) < probabilities
    data = encode_in_contexts(bits, contexts, 7)
    assert np.array_equal(decode_in_contexts(data, contexts, 7), bits)
    assert 8 * len(data) < 1.003 * -np.log2(np.where(bits, probabilities, 1 - probabilities)).sum()


def test_no_bits_cost_nothing():
    none = np.zeros(0, np.uint8)
    assert encode_in_contexts(none.astype(bool), none, 24) == b""
    assert len(decode_in_contexts(b"", none, 24)) == 0
