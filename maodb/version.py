"""The package's version, readable without importing anything else."""

VERSION = "1.1.0"
