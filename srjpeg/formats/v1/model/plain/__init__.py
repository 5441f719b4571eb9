"""The engine in plain numpy: slow, readable, and bit for bit what the kernels compute."""

from srjpeg.formats.v1.model.plain.passes import run
from srjpeg.formats.v1.model.plain.resampling import fill_reference

__all__ = ["fill_reference", "run"]
