"""Compiles the modules that maodb/native/build.py lists. The rest is in pyproject.toml."""

import multiprocessing
import os
import runpy
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

# For fuzzing and debugging: a bad index raises IndexError, as it does uncompiled.
CHECKED = bool(os.environ.get("MAODB_BOUNDS_CHECKS"))

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
}

# A checked build is for tests, which take less time than optimising it would.
FLAGS = [] if os.name == "nt" else ["-O0" if CHECKED else "-O3", "-g0"]

kernels = [
    Extension(module, [module.replace(".", "/") + ".py"], extra_compile_args=FLAGS)
    for module in runpy.run_path("maodb/native/build.py")["COMPILED_MODULES"]
]
# Cython generates this module. Each kernel would otherwise compile its own copy of the same code.
shared = Extension("maodb.native._cyutility", ["build/c/_cyutility.c"], extra_compile_args=FLAGS)
Path("build/c").mkdir(parents=True, exist_ok=True)
extensions = cythonize(
    [*kernels, shared],
    build_dir="build/c",
    compiler_directives=DIRECTIVES,
    force=CHECKED,
    # Other ways to start a process would run this file again.
    nthreads=os.cpu_count() if multiprocessing.get_start_method() == "fork" else 0,
    shared_utility_qualified_name=shared.name,
)
for extension in extensions:
    # Without a C compiler the same source runs as Python, which a wheel for others must not do.
    extension.optional = not os.environ.get("MAODB_MUST_COMPILE")

setup(
    packages=[*find_packages(include=["maodb*"]), "maodb.migrations", "maodb.migrations.versions"],
    ext_modules=extensions,
    options={"build_ext": {"parallel": os.cpu_count()}},
)
