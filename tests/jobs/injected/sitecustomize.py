"""Loaded by each Python process that has this folder on its path, local workers included."""

import sys

import faults

faults.install()
if "maodb" in sys.orig_argv:
    faults.shrink_batches()
