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

FLAGS = [] if os.name == "nt" else ["-O3", "-g0"]

kernels = [
    Extension(
        f"maodb.kernels.{source.stem}",
        [source.as_posix()],
        extra_compile_args=FLAGS,
    )
    for source in sorted(Path("maodb/kernels").glob("*.py"))
    if "\nimport cython\n" in source.read_text(encoding="utf-8")
]
# Cython generates this module. Each kernel would otherwise compile its own copy of the same code.
shared = Extension("maodb.kernels._cyutility", ["build/c/_cyutility.c"], extra_compile_args=FLAGS)
Path("build/c").mkdir(parents=True, exist_ok=True)
extensions = cythonize(
    [*kernels, shared],
    build_dir="build/c",
    compiler_directives=DIRECTIVES,
    force=CHECKED,
    shared_utility_qualified_name=shared.name,
)
for extension in extensions:
    extension.optional = True  # without a C compiler the same source runs as Python

setup(ext_modules=extensions, options={"build_ext": {"parallel": os.cpu_count()}})
