"""A network's layers, and its tree of decisions with the read-out that adapts."""

import numpy as np

from srjpeg.formats.v1.entropy.confidence import CONFIDENCES, ERROR_PROBABILITY_12
from srjpeg.formats.v1.entropy.decisions import Reader, Writer
from srjpeg.formats.v1.model.engine import stage_biases
from srjpeg.formats.v1.model.network import Network, Weights
from srjpeg.formats.v1.model.plain.cells import Ints, wrap
from srjpeg.formats.v1.model.planes import ContextPlanes

MAX_ACTIVATION = 4095


class Predictor:
    def __init__(self, network: Network, context: ContextPlanes, channel: Writer | Reader) -> None:
        self._network, self._channel = network, channel
        self._first_biases = stage_biases(network, context)
        self._exact = network.readout.astype(np.float32)
        self._gradients = np.zeros(self._exact.shape, np.int64)
        self._decisions, self._squared_errors = np.zeros((2, len(self._exact)), np.int64)
        self._information = np.zeros(len(self._exact), np.float32)
        self.written: list[int] = []

    def code(self, inputs: Ints, position: int, parity: int, symbols: Ints) -> Ints:
        """Write the symbols of a batch, or read them in their place."""
        hidden, spec = self._layers(inputs, position, parity), self._network.spec
        reached = np.zeros(len(symbols), np.int64)
        while len(blocks := np.flatnonzero(reached >= 0)):
            nodes = reached[blocks]
            truth = symbols[blocks] >= spec.nodes[nodes, 0]
            reached[blocks] = spec.nodes[nodes, 1 + self._decide(hidden[blocks], nodes, truth)]
        result = []
        for symbol, (base, bits) in zip(symbols, spec.leaves[~reached].tolist(), strict=True):
            places = range(bits - 1, -1, -1)
            rest = sum(self._exchange(0, int(symbol - base) >> n & 1) << n for n in places)
            result.append((base + rest) & 0xFFFF)
        return np.array(result, np.int64)

    def _layers(self, inputs: Ints, position: int, parity: int) -> Ints:
        network = self._network
        (_, shift), *later = network.layers.tolist()
        weights = network.first_weights[network.spec.groups[position]]
        hidden = _dense(inputs, weights, self._first_biases[position, parity], shift)
        weights, biases = network.weights, network.biases
        for width, shift in later:
            used = hidden.shape[1] * width
            hidden = _dense(hidden, weights[:used].reshape(-1, width, 2), biases[:width], shift)
            weights, biases = weights[used:], biases[width:]
        return hidden

    def _decide(self, hidden: Ints, nodes: Ints, truth: Ints) -> Ints:
        logits = wrap((hidden * self._exact[nodes].astype(np.int64)).sum(1), np.int32)
        guesses = logits >= 0
        confidences = np.minimum(np.where(guesses, logits, ~logits) >> 13, CONFIDENCES - 1)
        pairs = zip(confidences.tolist(), (truth ^ guesses).tolist(), strict=True)
        wrong = np.array([self._exchange(*pair) for pair in pairs], np.int64)
        errors = (ERROR_PROBABILITY_12[confidences] - 4096 * wrong) * np.where(guesses, 1, -1)
        np.add.at(self._gradients, nodes, hidden * errors[:, None])
        np.add.at(self._squared_errors, nodes, errors**2)
        np.add.at(self._decisions, nodes, 1)
        for node in np.flatnonzero(self._decisions >= self._network.adaptation[0]):
            self._adapt(int(node))
        turns: Ints = wrong ^ guesses
        return turns

    def _adapt(self, node: int) -> None:
        _, prior, memory, gain_shift = self._network.adaptation.tolist()
        information = self._information[node] + np.float32(self._squared_errors[node]) / (1 << 24)
        change = np.zeros(self._exact.shape[1], np.float32)
        rows = self._network.preconditioner.astype(np.float32) / (1 << gain_shift)
        for row, gradient in zip(rows, self._gradients[node].astype(np.float32), strict=True):
            change += row * gradient
        rate = 1 / (information + prior)
        self._exact[node] = (self._exact[node] + change * rate).clip(-32767, 32767)
        self._information[node] = min(information, memory)
        self._gradients[node] = self._decisions[node] = self._squared_errors[node] = 0

    def _exchange(self, confidence: int, wrong: int) -> int:
        if isinstance(self._channel, Writer):
            self.written.append(confidence << 1 | wrong)
            return int(wrong)
        cursors, which = self._channel.cursors, self._channel.bin_of[confidence]
        byte, bit = divmod(int(cursors[which]), 8)
        cursors[which] += 1
        return int(self._channel.bins[byte]) >> bit & 1


def _dense(inputs: Ints, paired: Weights, biases: np.ndarray, shift: int) -> Ints:
    weights = paired.transpose(0, 2, 1).reshape(inputs.shape[1], -1)
    return (wrap(inputs @ weights + biases, np.int32) >> shift).clip(0, MAX_ACTIVATION)
