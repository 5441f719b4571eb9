"""The kernel in numpy: far slower, and what tests hold every instruction set to."""

from srjpeg.formats.v2.engine.plain.passes import code_ac, code_counts, code_dc, resample

__all__ = ["code_ac", "code_counts", "code_dc", "resample"]
