"""The package's version, readable without importing anything else."""

VERSION = "1.2.0"
