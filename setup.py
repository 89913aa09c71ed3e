"""Compiles the kernels. Everything else about the package is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# For fuzzing and debugging: a bad index raises IndexError, as it does uncompiled.
CHECKED = bool(os.environ.get("MAODB_BOUNDS_CHECKS"))

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
}

kernels = [
    Extension(
        f"maodb.kernels.{source.stem}",
        [source.as_posix()],
        extra_compile_args=[] if os.name == "nt" else ["-O3", "-g0"],
    )
    for source in sorted(Path("maodb/kernels").glob("*.py"))
    if "\nimport cython\n" in source.read_text(encoding="utf-8")
]
extensions = cythonize(kernels, build_dir="build/c", compiler_directives=DIRECTIVES, force=CHECKED)
for extension in extensions:
    extension.optional = True  # without a C compiler the same source runs as Python

setup(ext_modules=extensions, options={"build_ext": {"parallel": os.cpu_count()}})
