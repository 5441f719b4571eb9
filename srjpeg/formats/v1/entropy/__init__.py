"""Bits under known odds <-> bytes. The only package that imports constriction."""

from srjpeg.formats.v1.entropy.contexts import decode_in_contexts, encode_in_contexts

__all__ = ["decode_in_contexts", "encode_in_contexts"]
