"""The setuptools command that compiles the kernels; pyproject.toml names it."""

from setuptools import Extension
from setuptools.command.build_ext import build_ext

# No contraction: a fused multiply-add rounds differently, and decoders must agree to the bit.
GCC_FLAGS = ["-std=c11", "-O3", "-ffp-contract=off", "-fno-fast-math", "-Wall", "-Wextra"]
MSVC_FLAGS = ["/std:c11", "/O2", "/fp:precise"]


class BuildKernels(build_ext):  # type: ignore[misc]
    def build_extension(self, ext: Extension) -> None:
        msvc = self.compiler.compiler_type == "msvc"
        ext.extra_compile_args = MSVC_FLAGS if msvc else GCC_FLAGS
        ext.include_dirs = ["srjpeg/native"]
        super().build_extension(ext)
