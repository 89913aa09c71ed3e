"""Keeps a virtual environment in step with this checkout. Needs only the standard library.

Usage: python environment.py FOLDER [EXTRA...]
"""

import hashlib
import re
import runpy
import subprocess
import sys
import sysconfig
import venv
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PACKAGE = ROOT / "maodb"


def fingerprint() -> str:
    """Changes when a compiled module, a dependency or the checkout's place does."""
    build = runpy.run_path(str(PACKAGE / "native" / "build.py"))
    compiled = map(build["source_of"], build["COMPILED_MODULES"])
    sources = [ROOT / "pyproject.toml", ROOT / "setup.py", *compiled]
    digest = hashlib.sha256(bytes(ROOT))
    for source in sorted([*sources, *PACKAGE.rglob("*.pxd")]):
        digest.update(source.read_bytes())
    return digest.hexdigest()


def requirements(extras: list[str]) -> list[str]:
    """What pyproject.toml lists for maodb with these extras, which may name others."""
    import tomllib

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    found = list(project["dependencies"])
    for needed in (own for extra in extras for own in project["optional-dependencies"][extra]):
        others = re.fullmatch(r"maodb\[(.*)\]", needed)
        found += requirements(others[1].split(",")) if others else [needed]
    return found


def pip_install(python: Path, *arguments: str) -> None:
    command = [python, "-m", "pip", "install", "--disable-pip-version-check", *arguments]
    result = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if result.returncode:
        sys.exit(f"{result.stdout}\nerror: the installation failed; pip's output is above")


def compile_bytecode(python: Path, *folders: Path) -> None:
    """As pip would, but on every core and without the packages' own tests."""
    command = [python, "-m", "compileall", "-qq", "-j0", "-x", "/site-packages/.*/tests/"]
    # Some packages ship files that are not meant to compile.
    subprocess.run([*command, *folders], check=False)


def install_dependencies(python: Path, extras: list[str]) -> None:
    pip_install(python, "--no-compile", *requirements(extras))
    compile_bytecode(python, python.parent.parent / "lib")


def prepare(folder: Path, extras: list[str]) -> None:
    stamp = folder / "maodb-installed"
    installed = set(stamp.read_text().split() if stamp.exists() else ())
    if fingerprint() not in installed:
        installed.clear()
    wanted = installed | {fingerprint(), *extras}
    if wanted == installed:
        return
    print(f"Setting up {folder.name}; this takes a minute or two, once.", file=sys.stderr)
    if not installed:  # a stale binary would hide a kernel that no longer compiles
        for binary in PACKAGE.rglob(f"*{sysconfig.get_config_var('EXT_SUFFIX')}"):
            binary.unlink()
    python = folder / "bin" / "python"
    if not (folder / "bin" / "pip").exists():
        venv.create(folder, with_pip=True, symlinks=True)
    # The kernels compile while the dependencies are fetched, which is mostly waiting.
    with ThreadPoolExecutor() as background:
        dependencies = background.submit(install_dependencies, python, extras)
        if not installed:
            pip_install(python, "--no-deps", "--editable", str(ROOT))
            compile_bytecode(python, PACKAGE, ROOT / "migrations")
        dependencies.result()
    stamp.write_text(" ".join(wanted))


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("error: maodb needs Python 3.11 or later; name one in the variable PYTHON")
    import fcntl

    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "setting-up").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # two first runs at once
        prepare(folder, sys.argv[2:])


if __name__ == "__main__":
    main()
