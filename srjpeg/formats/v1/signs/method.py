"""What every sign method provides, for one tile. Components come one at a time, in order."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from srjpeg.base.coefficients import Blocks
from srjpeg.base.threads import Progress
from srjpeg.formats.v1.model.planes import ContextPlanes

Signs = NDArray[np.bool_]  # True for minus


class Writer(Protocol):
    def write(self, context: ContextPlanes, blocks: Blocks, progress: Progress) -> None:
        """Take a component's signs. The component has been through the magnitude passes."""

    def finish(self) -> bytes:
        """The tile's sign stream."""

    def retrieved(self, tile: Sequence[Blocks]) -> list[Signs]:
        """The signs as retrieval gave them, before the residual corrected them."""


class Reader(Protocol):
    def read(self, context: ContextPlanes, blocks: Blocks, progress: Progress) -> None:
        """Fill `blocks` with the component's DC and magnitudes, and the signs."""
