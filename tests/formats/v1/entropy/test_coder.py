"""constriction, the built-in range coder and the tables of docs/format-1.md agree."""

import subprocess
import sys

import numpy as np
import pytest

from srjpeg import DamagedError
from srjpeg.formats.v1.entropy import coder, decode_in_contexts, encode_in_contexts, range_coder

needs_constriction = pytest.mark.skipif(not coder.constriction, reason="needs constriction")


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


@pytest.fixture
def built_in(monkeypatch):
    """Calls a function as if constriction were not installed."""

    def call(function, *arguments):
        with monkeypatch.context() as patch:
            patch.setattr(coder, "constriction", None)
            return function(*arguments)

    return call


def decoded(data, lengths, states):
    try:
        return coder.decode(data, lengths, states).tolist()
    except DamagedError:
        return "damaged"


@needs_constriction
def test_both_coders_write_and_read_the_same_bytes(built_in):
    for seed in range(500):
        random = np.random.default_rng(seed)
        states = [*random.integers(-384, 384, 4).tolist(), 0, 383, -384][: seed % 8]
        lengths = random.integers(0, 1 + 3 ** (seed % 7), len(states)).tolist()
        bins = [np.packbits(random.random(8 * n) < random.random() ** 3) for n in lengths]
        data, expected = coder.encode(bins, states), [byte for bits in bins for byte in bits]
        assert built_in(coder.encode, bins, states) == data
        assert built_in(decoded, data, lengths, states) == expected
        assert decoded(data, lengths, states) == expected


@needs_constriction
@pytest.mark.parametrize("zeros", range(1, 24))
def test_both_coders_carry_through_whole_words(built_in, zeros):
    """Symbols read from a stream that is mostly zeros keep the range astride a word's boundary."""
    bins = [coder.decode(b"\x5a\x80" + bytes(zeros) + b"\x01", [40], [30])]
    for length in range(41):
        start = [bins[0][:length]]
        assert built_in(coder.encode, start, [30]) == coder.encode(start, [30])


@needs_constriction
def test_both_coders_make_the_same_of_any_bytes(built_in):
    random, outcomes = np.random.default_rng(0), []
    for case in range(400):
        data = b"\xff" * (case % 10) + random.bytes(case % 13)
        outcomes.append(decoded(data, [9, 30], [383 - case, -5]))
        assert built_in(decoded, data, [9, 30], [383 - case, -5]) == outcomes[-1]
    assert 0 < outcomes.count("damaged") < len(outcomes)


def test_every_state_has_the_specified_slots():
    every_byte, states = bytes(range(256)), range(-384, 384)
    data = coder.encode([np.frombuffer(every_byte, np.uint8)] * len(states), states)
    words = np.frombuffer(data + bytes(-len(data) % 4), ">u4").tolist()
    parts = [(256, specified_slots(state)) for state in states]
    assert range_coder.decode(words, parts) == every_byte * len(states)


def test_golden_files_decode_without_constriction(testdata):
    script = """if True:
        import hashlib, pathlib, sys
        sys.modules["constriction"] = None
        import srjpeg
        for path in map(pathlib.Path, sys.argv[1:]):
            print(f"{hashlib.sha256(srjpeg.decode_jpeg(path)).hexdigest()}  {path.name}")
    """
    known = (testdata / "golden" / "decoded.sha256").read_text().splitlines()[::5]
    paths = [testdata / "golden" / line.split()[1] for line in known]
    found = subprocess.check_output([sys.executable, "-c", script, *paths], text=True)
    assert found.splitlines() == known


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
