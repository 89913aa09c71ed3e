"""A PostgreSQL server of our own, on a Unix socket, for the tests and the benchmarks.

Run as a script, it prints the folder of the server's programs, or fails if there is none.
"""

import os
import pwd
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any


class NotInstalledError(Exception):
    pass


def _likely_folders() -> Iterator[Path]:
    if on_path := shutil.which("initdb"):
        yield Path(on_path).resolve().parent
    if pg_config := shutil.which("pg_config"):
        yield Path(
            subprocess.run([pg_config, "--bindir"], capture_output=True).stdout.decode().strip()
        )
    debian = Path("/usr/lib/postgresql").glob("[0-9]*/bin")
    yield from sorted(debian, key=lambda folder: float(folder.parent.name), reverse=True)


@cache
def programs() -> Path:
    """The folder that holds `postgres`, `initdb` and `pg_ctl`."""
    named = os.environ.get("MAODB_POSTGRES_BIN")
    for folder in [Path(named)] if named else _likely_folders():
        if (folder / "postgres").is_file():
            return folder
    raise NotInstalledError(
        "PostgreSQL's server was not found; install it (apt install postgresql, brew install"
        " postgresql), or name the folder of its programs in MAODB_POSTGRES_BIN"
    )


class Server:
    """Its superuser `postgres` needs no password. Only the folder's owner reaches the socket."""

    def __init__(self, folder: Path, durable: bool) -> None:
        self.data = folder / "data"
        self.url = f"postgresql://postgres@/postgres?host={self.data}"
        self._durable = durable
        self._account: dict[str, Any] = {}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root
            user = pwd.getpwnam("nobody")
            self._account = {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": []}
            os.chown(folder, user.pw_uid, user.pw_gid)
        self.tool("initdb", "-U", "postgres", "-A", "trust", "-E", "UTF8", "--no-locale", "-N")

    def start(self, **process_options: Any) -> None:
        options = f'-h "" -k {self.data} -c fsync={"on" if self._durable else "off"}'
        log = self.data / "log"
        self.tool("pg_ctl", "start", "-w", "-o", options, "-l", log, **process_options)

    def stop(self, mode: str = "fast") -> None:
        if (self.data / "postmaster.pid").exists():
            self.tool("pg_ctl", "stop", "-w", "-m", mode)

    def tool(self, name: str, *arguments: Any, **process_options: Any) -> None:
        """Run one of PostgreSQL's programs on this server's data."""
        subprocess.run(
            [programs() / name, "-D", self.data, *arguments],
            cwd=self.data.parent,
            stdout=subprocess.DEVNULL,
            check=True,
            **self._account,
            **process_options,
        )


@contextmanager
def running_server(durable: bool = False) -> Iterator[Server]:
    """A new server, removed with its data when the block ends."""
    # Not one of pytest's folders: they are closed to other users, and too long for a socket.
    with tempfile.TemporaryDirectory(prefix="maodb-pg-") as folder:
        server = Server(Path(folder), durable)
        try:
            server.start()
            yield server
        finally:
            server.stop("immediate")


if __name__ == "__main__":
    try:
        print(programs())
    except NotInstalledError as error:
        sys.exit(f"error: {error}")
