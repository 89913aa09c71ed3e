"""What parts the cells of a table that is text. This comes before the rules, which see cells."""

import re
from collections import Counter
from collections.abc import Iterable

from maodb.formats.infer.sample import BLANKS
from maodb.formats.values import is_number

_USUAL = "\t;,|"  # the rarest in names and numbers first, since it wins a tie
_COMMENT_OR_QUOTE = re.compile(
    r"""^ *[#%].*|("[^"]*"|(?<![^\s;,|])'[^'\n]*'(?![^\s;,|]))""", re.MULTILINE
)
_NETWORKX_ATTRIBUTES = re.compile(r" \{.*")
_DECIMAL_COMMA_ROW = re.compile(r"[^\s,]+\s+[^\s,]+\s+-?\d+(,\d+)?")
# Names hold # more often than it parts them, so nothing else may part the first two.
_HASH_ROW = re.compile(r"[^\s,;|#]+#[^\s,;|#]*(#.*)?")


def separators(first_lines: Iterable[str], hint: str | None) -> list[str]:
    """The likeliest, and then the others that occur. `hint` is what the extension suggests."""
    text = "\n".join(first_lines)
    likeliest = _likeliest(text, hint)
    return [likeliest, *(mark for mark in _USUAL + "#" if mark != likeliest and mark in text)]


def _likeliest(text: str, hint: str | None) -> str:
    if any(mark in text for mark in "#%\"'"):
        text = _COMMENT_OR_QUOTE.sub(lambda match: "q" if match[1] else "", text)
    lines = [line.strip(" ") for line in _NETWORKX_ATTRIBUTES.sub("", text).split("\n") if line]
    if len(lines) > 1 and all(map(_HASH_ROW.fullmatch, lines)):
        return "#"
    counts = Counter(d for d in _USUAL if d in text for line in lines if d in line.rstrip("\t"))
    if counts["\t"] and all(re.search(r"[,;]\t|\t[,;]", line) for line in lines if "\t" in line):
        counts["\t"] = 0  # tabs that only pad
    best = max(_USUAL, key=lambda d: (counts[d], d == hint != ","))
    if not counts[best]:
        return hint if hint and hint in text else BLANKS
    marked = [line for line in lines if best in line]
    spaced = [line for line in lines if best not in line and len(line.split()) > 1]
    if best == "\t":
        below_title = spaced[lines[0] in spaced :]
        return BLANKS if _are_tabs_mere_blanks(marked, below_title, hint == best) else best
    if best == "," and all(map(_DECIMAL_COMMA_ROW.fullmatch, marked)):
        return BLANKS
    return best if best == hint or counts[best] >= len(spaced) else BLANKS


def _are_tabs_mere_blanks(tabbed: list[str], spaced: list[str], is_tsv: bool) -> bool:
    """Lists mix tabs with spaces, or align their columns with several tabs."""
    cells = [cell.strip() for line in tabbed for cell in line.split("\t")]
    if any(" " in cell for cell in cells):
        return not (is_tsv and "" in cells) and all(map(is_number, " ".join(cells).split()))
    is_aligned = "" in cells and len({len(line.split()) for line in tabbed}) == 1
    return not is_tsv and (is_aligned or any(len(line.split()) <= 3 for line in spaced))
