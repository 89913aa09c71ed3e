"""Lines of numbers, a block at a time: the body of METIS, DIMACS and Matrix Market files."""

from collections.abc import Iterable, Iterator

import numpy as np

from maodb.arrays import Flags, Floats, Ints, Longs
from maodb.formats.diagnostics import Problem, shown
from maodb.formats.input.text import Block, Text
from maodb.formats.scan.tokenise import scan_numbers

_COMMENT = ord("#")


class NumberLines:
    """The lines of a block that are not comments. A line's tag is its leading letter, or 0."""

    def __init__(self, first_line: int, block: bytes) -> None:
        self._first_line = first_line
        self._block = block
        self.values: Floats
        self.values, counts, tags = scan_numbers(block)
        self.counts: Ints = counts
        self.tags = tags
        self.starts: Longs = np.cumsum(counts) - counts
        self.lines: Longs = np.arange(first_line, first_line + len(counts))
        self.keep(tags != _COMMENT)

    def __len__(self) -> int:
        return len(self.lines)

    def keep(self, wanted: Flags) -> None:
        self.counts, self.tags = self.counts[wanted], self.tags[wanted]
        self.starts, self.lines = self.starts[wanted], self.lines[wanted]

    def drop_blank(self) -> None:
        self.keep((self.counts > 0) | (self.tags > 0))

    def column(self, column: int) -> Floats:
        """NaN where a line is too short."""
        result = np.full(len(self), np.nan)
        present = self.counts > column
        result[present] = self.values[self.starts[present] + column]
        return result

    def refuse(self, wrong: Flags, message: str, rows: Ints | None = None) -> None:
        """Stop at the first wrong line. `rows` maps each flag to its line, if they differ."""
        if wrong.any():
            first = int(wrong.argmax())
            line = int(self.lines[first if rows is None else rows[first]])
            text = self._block.split(b"\n")[line - self._first_line][:200].decode(errors="ignore")
            raise Problem(f"{shown(text.strip())} {message}", line)

    def vertices(self, numbers: Floats, n: int, rows: Ints | None = None) -> Ints:
        """Turn vertex numbers that count from 1 into indices."""
        is_vertex = (numbers >= 1) & (numbers <= n) & (numbers == np.floor(numbers))
        message = f"names a vertex that is not a number from 1 to {n:,}; correct it or the count"
        self.refuse(~is_vertex, message, rows)
        return numbers.astype(np.int32) - np.int32(1)

    def weights(self, column: int) -> Floats | None:
        present = self.counts > column
        if not present.any():
            return None
        weights = self.column(column)
        self.refuse(present & np.isnan(weights), "has a weight that is not a number; correct it")
        return weights


def number_lines(blocks: Iterable[Block]) -> Iterator[NumberLines]:
    return (NumberLines(line, block) for line, block in blocks)


def first_statement(text: Text, comment_starts: tuple[str, ...]) -> tuple[int, list[str]]:
    """Return the number and the words of the first line that is neither blank nor a comment."""
    for number, line in text.head_lines():
        if line.strip() and not line.lstrip().startswith(comment_starts):
            return number, line[:1000].split()
    return 1, []
