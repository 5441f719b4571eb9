"""The engine in plain numpy: slow, readable, and bit for bit what the kernels compute."""

from srjpeg.formats.v1.model.reference.guide import fill_guide
from srjpeg.formats.v1.model.reference.passes import run

__all__ = ["fill_guide", "run"]
