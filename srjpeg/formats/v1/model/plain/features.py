"""A network's input features for a batch of blocks."""

import numpy as np

from srjpeg.formats.v1.model.network import Curve, How, NetworkSpec
from srjpeg.formats.v1.model.plain.cells import Ints, at, signed_log_of, wrap
from srjpeg.formats.v1.model.planes import ContextPlanes, log_of


def features(
    spec: NetworkSpec, context: ContextPlanes, position: int, y: Ints, x: Ints, probed: list[Ints]
) -> list[Ints]:
    """The rows: first those of the probes, then one per feature."""
    rows, terms = list(probed), iter(spec.terms.tolist())
    for count, curve, shift, times in spec.features.tolist():
        total = np.zeros(len(y), np.int64)
        for _ in range(count):
            how, plane, dy, dx, follow_v, dv, follow_u, du = next(terms)
            v, u = follow_v * (position // 8) + dv, follow_u * (position % 8) + du
            if plane < 0:
                term = rows[~plane]
            elif 0 <= v < 8 and 0 <= u < 8:
                term = context.planes[plane + 8 * v + u][at(context, y + dy, x + dx)].astype(
                    np.int64
                )
            else:
                continue
            total += term if how == How.ADD else -term if how == How.SUBTRACT else abs(term)
        row = _curved(wrap(total), curve) >> shift
        rows.append(row if times < 0 else (row * rows[times].clip(-255, 255) + 128) >> 8)
    return rows


def _curved(total: Ints, curve: int) -> Ints:
    if curve == Curve.LOG:
        return log_of(total).astype(np.int64)
    if curve == Curve.SIGNED_LOG:
        return signed_log_of(total)
    return np.where(total < 0, -255, 255) if curve == Curve.SIGN else total
