"""Codes symbols from their inputs: layers, magnitudes in rounds, then signs."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from srjpeg.formats.v2.engine.models import NODES, PITCH
from srjpeg.formats.v2.engine.plain.lanes import V, log, scaled, sign_of
from srjpeg.formats.v2.engine.plain.range_coder import RangeCoder
from srjpeg.formats.v2.engine.plain.readout import Readout


class SymbolCoder:
    def __init__(self, job: Any) -> None:
        self.job, self.coder, self.position, self.taught = job, RangeCoder(job), 0, 0
        self.signs = Readout(job, slice(2))
        starts = range(2, len(job.readout), NODES)
        self.rounds = [Readout(job, slice(start, start + NODES)) for start in starts]

    def start_position(self, position: int) -> None:
        self.position, self.taught = position, 0
        for readout in (self.signs, *self.rounds):
            readout.start_position()

    def code(self, inputs: V, symbols: V, predicted: V | None) -> V:
        """One run. A decoder ignores `symbols`. Without `predicted` signs, they have none."""
        inputs = inputs[np.flatnonzero(self.job.wanted[self.job.groups[self.position]])]
        inputs, result = inputs.clip(0, 127).astype(np.int64), np.zeros_like(symbols)
        for start in range(0, len(symbols), self.job.batch):
            batch = slice(start, start + self.job.batch)
            units = self._hidden(inputs[:, batch])
            forced = (inputs[0, batch] == 0) & (self.position > 0)
            values = self._code_magnitudes(units, abs(symbols[batch].astype(int)), forced)
            signed = np.flatnonzero(values)
            if predicted is not None and len(signed):
                known = values[signed], sign_of(symbols[batch][signed]), predicted[batch][signed]
                values[signed] *= self._code_signs(units[:, signed], *known)
            result[batch] = values
            self.taught += len(values)
        return result

    def _hidden(self, inputs: V) -> V:
        job = self.job
        units = _layer(
            inputs, job.first_terms[job.groups[self.position]], job.first_biases[self.position]
        )
        terms, biases = job.terms, job.biases
        for width, fan_in in zip(job.widths[2:], job.fan_ins[1:], strict=True):
            units = _layer(units, terms[: width * fan_in].reshape(-1, fan_in, 2), biases[:width])
            terms, biases = terms[width * fan_in :], biases[width:]
        return units

    def _code_magnitudes(self, units: V, magnitudes: V, forced: V) -> V:
        result, left = np.zeros_like(magnitudes), np.arange(len(magnitudes))
        nodes = np.arange(NODES)[:, None]
        for number, readout in enumerate(self.rounds):
            if not len(left):
                break
            logits = readout.logits(units[:, left])
            if number == 0:
                logits[0, forced] = 16383
            errors = _error_probability(logits)
            going_on = np.where(logits > 0, 65535 - errors, errors)
            outcomes = np.zeros(len(left), int)
            for i, symbol in enumerate(left):
                outcomes[i], result[symbol] = self._code_round(
                    NODES * number, going_on[:, i].tolist(), int(magnitudes[symbol])
                )
            surprises = _surprise(outcomes > nodes, going_on) * (outcomes >= nodes)
            readout.adapt(units[:, left], surprises, self.taught)
            left = left[outcomes == NODES]
        return result.astype(np.int16)

    def _code_round(self, first: int, going_on: Sequence[int], magnitude: int) -> tuple[int, int]:
        survival, bounds = 65535 - NODES - 1, [65535]
        for node, probability in enumerate(going_on):
            survival = survival * probability >> 16
            bounds.append(survival + NODES - node)
        bases = self.job.bases[first : first + NODES + 1].tolist()
        outcome = self.coder.outcome([*bounds, 0], sum(magnitude >= base for base in bases[1:]))
        bits = int(self.job.raw_bits[first + outcome]) if outcome < NODES else 0
        extra = self.coder.raw(bits, magnitude - bases[outcome]) if bits else 0
        return outcome, bases[outcome] + extra

    def _code_signs(self, units: V, magnitudes: V, signs: V, predicted: V) -> V:
        """Retrieve each sign, and code the residual: whether the retrieved sign is wrong."""
        constant, slope = self.signs.logits(units)
        weight = np.minimum(log(magnitudes) - 16, 80) * 409
        logit = constant + scaled(slope, weight)
        retrieved, error_probability = sign_of(logit) * predicted, _error_probability(logit)
        pairs = zip(error_probability.tolist(), (retrieved != signs).tolist(), strict=True)
        wrong = np.array([self.coder.outcome((65536, p + 1, 0), int(bit)) for p, bit in pairs])
        errors = -_surprise(wrong, error_probability) * sign_of(logit)
        self.signs.adapt(units, np.stack([errors, scaled(errors, weight)]), self.taught)
        return np.where(wrong, -retrieved, retrieved)


def _layer(inputs: V, terms: V, biases: V) -> V:
    terms = terms.swapaxes(1, 2).reshape(len(biases), -1, 1).copy()
    pairs, weights = terms.view(np.int32)[..., 0] // PITCH, terms.view(np.int8)
    sums = np.einsum("ut,uts->us", weights[..., 4], inputs[2 * pairs])
    sums += np.einsum("ut,uts->us", weights[..., 5], inputs[2 * pairs + 1]) + biases[:, None]
    return np.asarray((sums.astype(np.int16) >> 6).clip(0, 127), np.int64)


def _error_probability(logits: V) -> V:
    """How probable it is, of 65536, that a decision goes against its logit."""
    q = 65535 - 4 * np.minimum(abs(logits.astype(np.int64)), 16383)
    for _ in range(3):
        q = q * q >> 16
    return np.asarray(q >> 1)


def _surprise(outcomes: V, probabilities: V) -> V:
    return np.asarray(2048 * outcomes - ((probabilities + 16) >> 5))
