"""XML, read with expat. Entities are refused, so nothing is expanded or fetched."""

import re
from abc import ABC, abstractmethod
from xml.parsers import expat

from maodb.formats.diagnostics import Problem, shown
from maodb.formats.input.text import Text
from maodb.formats.limits import check_nesting

BOOLEANS = {"true": True, "1": True, "false": False, "0": False}

_PROLOGUE = re.compile(r"(?>\s++|<\?.*?\?>|<!--.*?-->|<![^<>]*+>?|\]>)*", re.DOTALL)
_TAG = re.compile(r"<(?:[\w.-]+:)?([\w.-]+)[\s>/]")


def root_tag(text: Text) -> str | None:
    prologue = _PROLOGUE.match(text.head)
    root = _TAG.match(text.head, prologue.end() if prologue else 0)
    return root[1] if root else None


def required(given: dict[str, str], name: str, tag: str) -> str:
    if name not in given:
        raise Problem(f"a <{tag}> has no `{name}`; add it")
    return given[name]


class XmlReader(ABC):
    """Tags come to `start` and `end` without their prefixes."""

    def __init__(self) -> None:
        self.tags: list[str] = []  # those that are open
        self.characters: list[str] = []  # since the format last cleared them
        self.lines_skipped = 0
        self.bytes_fed = 0
        self.parser = expat.ParserCreate("utf-8")
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = self.characters.append
        self.parser.EntityDeclHandler = self.parser.SkippedEntityHandler = _refuse_entity

    @abstractmethod
    def start(self, tag: str, given: dict[str, str]) -> None: ...

    @abstractmethod
    def end(self, tag: str) -> None: ...

    def line(self) -> int:
        return self.parser.CurrentLineNumber + self.lines_skipped

    def read(self, text: Text) -> None:
        # Blank lines before the XML declaration are an error to expat.
        self.lines_skipped = text.head[: len(text.head) - len(text.head.lstrip())].count("\n")
        try:
            for _, block in text.blocks(self.lines_skipped + 1):
                self.read_block(block if self.bytes_fed else block.lstrip())
            self.parser.Parse(b"", True)
        except expat.ExpatError as error:
            raise Problem(
                f"the XML is broken ({expat.ErrorString(error.code)}); correct it or save it again",
                error.lineno + self.lines_skipped,
            ) from None
        except Problem as problem:
            raise problem.at(self.line()) from None

    def read_block(self, block: bytes) -> None:
        self.feed(block)

    def feed(self, data: bytes) -> None:
        self.parser.Parse(data)
        self.bytes_fed += len(data)

    def _start(self, qualified: str, given: dict[str, str]) -> None:
        tag = qualified.rpartition(":")[2]
        self.tags.append(tag)
        check_nesting(len(self.tags))
        self.start(tag, given)

    def _end(self, _qualified: str) -> None:
        self.end(self.tags.pop())


def _refuse_entity(name: str, *_details: object) -> None:
    raise Problem(f"the XML entity {shown(name)} is not expanded, for safety; write its text out")
