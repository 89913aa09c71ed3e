"""Runs Python with the given arguments, then prints its wall time and its peak memory.

A new process inherits the peak memory of the one that starts it, so this small one stands between.
"""

import os
import resource
import sys
from time import perf_counter


def peak_bytes(whose: int = resource.RUSAGE_SELF) -> int:
    return resource.getrusage(whose).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


if __name__ == "__main__":
    start = perf_counter()
    _, status = os.waitpid(
        os.posix_spawn(sys.executable, [sys.executable, *sys.argv[1:]], os.environ), 0
    )
    print(f"\n{perf_counter() - start} {peak_bytes(resource.RUSAGE_CHILDREN)}")
    sys.exit(os.waitstatus_to_exitcode(status))
