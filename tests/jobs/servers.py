"""A Dask cluster and a PostgreSQL server that tests may harm. Neither listens beyond loopback."""

import json
import re
import resource
from urllib.parse import quote

import psycopg

from tests.jobs.processes import INJECTED, Faults, Program

PASSWORD = "s3cret@horse/b%ttery"
PASSWORD_PARTS = ("s3cret", "horse", "ttery")  # they are the same however it is quoted


class DaskCluster:
    """Started with the commands of the manual. Faults reach its workers as a preload."""

    def __init__(self, folder):
        self._folder = folder
        self.programs = []
        self.faults = Faults(folder / "faults")
        self.faults.folder.mkdir()

    def start(self, workers):
        file = self._folder / "scheduler.json"
        scheduler = self._dask("scheduler", "--port", 0, "--scheduler-file", file)
        scheduler.reach(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]
        for _ in range(workers):
            self.add_worker("--preload", INJECTED / "faults.py")
        self.wait_for_workers(workers)

    def add_worker(self, *options):
        return self._dask("worker", self.address, "--nthreads", 2, *options)

    def wait_for_workers(self, count):
        def registered():
            log = self.programs[0].err
            joined, left = (
                len(re.findall(f"{w} worker addr", log)) for w in ("Register", "Remove")
            )
            return joined - left == count

        self.programs[0].reach(registered)

    def logs(self):
        return "".join(program.out + program.err for program in self.programs)

    def stop(self):
        for program in reversed(self.programs):
            program.clean_up()

    def _dask(self, *arguments):
        # Even without a dashboard there is a status page, which by default listens everywhere.
        private = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        environment = {
            "FAULTS": str(self.faults.folder),
            "DASK_TEMPORARY_DIRECTORY": str(self._folder),
            # Dask's own three further tries would only repeat each death.
            "DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "0",
            "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False",
        }
        stem = self._folder / f"dask{len(self.programs)}"
        self.programs.append(Program(stem, ["-m", "dask", *arguments, *private], environment))
        return self.programs[-1]


class PrivatePostgres:
    """On a Unix socket. The user `guarded` needs the password."""

    def __init__(self, server):
        self._server = server
        self._data = server.data
        self._databases = 0
        self._administer(f"CREATE USER guarded PASSWORD '{PASSWORD}'")
        self.stop()
        # Unlike scram-sha-256, md5 takes the password however this version has stored it.
        rules = "local all postgres trust\nlocal all guarded md5\n"
        (self._data / "pg_hba.conf").write_text(rules)
        # Small log files stay below a limit on file sizes that a table soon reaches.
        server.tool("pg_resetwal", "--wal-segsize=1")
        self.start()

    def new_database(self):
        self._databases += 1
        self._administer(f"CREATE DATABASE d{self._databases} OWNER guarded")
        return self.url()

    def url(self, password=PASSWORD, in_query=False):
        """Of the newest database."""
        quoted, place = quote(password, safe=""), f"/d{self._databases}?host={self._data}"
        if in_query:
            return f"postgresql://guarded@{place}&password={quoted}"
        return f"postgresql://guarded:{quoted}@{place}"

    def start(self, largest_file=None):
        def limit_files():
            if largest_file:
                resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))

        self._server.start(preexec_fn=limit_files)

    def stop(self, mode="fast"):
        self._server.stop(mode)

    def _administer(self, statement):
        with psycopg.connect(host=str(self._data), user="postgres", autocommit=True) as admin:
            admin.execute(statement)
