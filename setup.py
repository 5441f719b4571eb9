"""The compiled kernels. Everything else about the package is in pyproject.toml."""

import runpy

from setuptools import setup

build = runpy.run_path("scripts/build_kernels.py")
setup(
    ext_modules=build["extensions"](),
    cmdclass={"build_ext": build["BuildKernels"], "egg_info": build["Metadata"]},
    options={"bdist_wheel": {"py_limited_api": build["STABLE_ABI"] and build["ABI_TAG"]}},
)
