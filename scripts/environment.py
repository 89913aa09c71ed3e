"""Keeps a virtual environment in step with this checkout. Needs only the standard library.

Usage: python environment.py FOLDER [EXTRA...]
"""

import hashlib
import runpy
import subprocess
import sys
import sysconfig
import venv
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
    project = f"{ROOT}[{','.join(extras)}]" if extras else str(ROOT)
    command = [python, "-m", "pip", "install", "--disable-pip-version-check", "--no-compile"]
    command += ["-e", project]
    result = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if result.returncode:
        sys.exit(f"{result.stdout}\nerror: the installation failed; pip's output is above")
    # pip would compile to bytecode on one core, the packages' own tests included, and would leave
    # out maodb, which it only links to. As with pip, a file that does not compile is passed over.
    compile_all = [python, "-m", "compileall", "-qq", "-j0", "-x", "/site-packages/.*/tests/"]
    subprocess.run([*compile_all, PACKAGE, folder / "lib"], check=False)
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
