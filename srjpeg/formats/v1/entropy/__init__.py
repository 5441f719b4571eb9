"""Format 1's entropy coding: bits of known probability <-> bytes."""

from srjpeg.formats.v1.entropy.contexts import decode_in_contexts, encode_in_contexts

__all__ = ["decode_in_contexts", "encode_in_contexts"]
