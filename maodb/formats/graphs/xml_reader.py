"""XML, read with expat. Entities are refused, so nothing is expanded or fetched."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from xml.parsers import expat

from maodb.formats.builder import Found
from maodb.formats.diagnostics import Problem, shown
from maodb.formats.graphs.objects import Document, build_documents
from maodb.formats.input.text import Text
from maodb.formats.limits import check_nesting
from maodb.formats.options import ImportOptions
from maodb.formats.scan.json_text import parse_json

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
        self.tags: list[str] = []  # the open tags, outermost first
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


@dataclass(slots=True)
class Key:
    """The declaration of an attribute, in GraphML or GEXF."""

    name: str
    kind: str = "string"
    domain: str = "all"
    default: object = None

    def value(self, text: str) -> object:
        """A value that is not of its declared type stays text."""
        if self.kind == "json":
            return parse_json(text)
        if self.kind == "string":
            return text
        with suppress(ValueError, KeyError):
            if self.kind == "boolean":
                return BOOLEANS[text.strip().lower()]
            if self.kind in ("int", "integer", "long"):
                return int(text)
            if self.kind in ("float", "double"):
                return float(text)
        return text


class GraphsReader(XmlReader):
    """For a format in which each <graph> element gives a document."""

    def __init__(self) -> None:
        super().__init__()
        self.documents: list[Document] = []

    @classmethod
    def read_graphs(cls, text: Text, options: ImportOptions) -> Iterator[Found]:
        reader = cls()
        reader.read(text)
        if not reader.documents:
            raise Problem(
                "there is no <graph> element; check the file, or name another --format", 1
            )
        return build_documents(reader.documents, options, text)


def _refuse_entity(name: str, *_details: object) -> None:
    raise Problem(f"the XML entity {shown(name)} is not expanded, for safety; write its text out")
