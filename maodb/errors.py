"""Everything a caller can cause. Each message names the cause and the remedy."""


class Error(Exception):
    """The base of all maodb errors."""


class InputError(Error, ValueError):
    """A graph, question or option that cannot be used as given."""


class NotFoundError(Error, LookupError):
    """A graph, vertex or query that is unknown, or a name that fits several."""


class FormatError(InputError):
    """A file that is missing, broken, ambiguous or past a limit."""


class ConflictError(Error):
    """A name that is already taken by different content."""


class DatabaseError(Error):
    """A database that is missing, unreachable, foreign, damaged, full or read-only."""


class MissingExtraError(Error, ImportError):
    """A feature whose optional dependency is not installed."""


def missing_extra(feature: str, extra: str) -> MissingExtraError:
    return MissingExtraError(
        f"{feature} needs the '{extra}' extra: "
        f"run pip install '.[{extra}]' in maodb's source folder"
    )
