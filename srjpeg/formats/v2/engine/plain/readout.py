"""The last layer, which adapts to the picture as it goes."""

from typing import Any

import numpy as np

from srjpeg.formats.v2.engine.plain.lanes import V


class Readout:
    """A group of outputs that see the same symbols: the sign's two, or a round's."""

    def __init__(self, job: Any, outputs: slice) -> None:
        self.job = job
        self.fine_weights = job.readout[outputs].astype(np.int64) * 256
        self.biases = job.readout_biases[outputs].astype(np.int64)
        self.offsets, self.information, self.bias_information = np.zeros((3, len(self.biases)), int)
        self._units: list[V] = []
        self._errors: list[V] = []

    def weights(self) -> V:
        return np.asarray((self.fine_weights + 128) >> 8)

    def logits(self, units: V) -> V:
        sums = self.weights() @ units + (self.biases + self.offsets)[:, None]
        return np.asarray(sums).astype(np.int16)

    def start_position(self) -> None:
        self.offsets = _quotient(self.offsets.astype(np.int16) * np.int64(self.job.bias_carry), 16)
        self.bias_information[:] = 0

    def adapt(self, units: V, errors: V, taught: int) -> None:
        """`taught` is the number of symbols of this position before this batch."""
        job, errors = self.job, errors.astype(np.int64)
        gained = np.square(errors).sum(1) >> 14
        information = self.bias_information + gained
        self.offsets += _quotient(128 * errors.sum(1), information + job.bias_prior)
        self.bias_information = np.minimum(information, job.bias_memory)
        if taught >= job.quota:
            return
        self.information += gained
        self._units.append(units)
        self._errors.append(errors)
        if sum(batch.shape[1] for batch in self._units) >= job.period:
            self._adapt_weights(np.hstack(self._units), np.hstack(self._errors))
            self._units, self._errors = [], []

    def _adapt_weights(self, units: V, errors: V) -> None:
        job, before = self.job, self.weights()
        means = units.sum(1) * (2**20 // units.shape[1]) >> 16
        gradient = (errors @ units.T - np.outer(errors.sum(1) >> 4, means) + 32) >> 6
        direction = gradient.clip(-32767, 32767) @ job.preconditioner[:, : len(units)].T
        direction = (direction.astype(np.int32) >> 10).clip(-(2**17), 2**17)
        change = (direction * (2**25 // (self.information + job.prior))[:, None] + 2048) >> 12
        self.fine_weights = (self.fine_weights + change).clip(-127 * 256, 127 * 256)
        self.biases -= ((self.weights() - before) @ means + 8) >> 4
        self.information = np.minimum(self.information, job.memory)


def _quotient(a: V, b: V | int) -> V:
    """Rounded towards zero."""
    return np.asarray(np.sign(a) * (abs(a) // b))
