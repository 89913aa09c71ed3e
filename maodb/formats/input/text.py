"""From bytes in any encoding, with any line ending, to blocks of whole UTF-8 lines."""

import codecs
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from maodb.formats.diagnostics import NotAGraph, Notes, Problem, Reading
from maodb.formats.input.foreign import refuse_foreign
from maodb.formats.limits import MAX_LINE_BYTES
from maodb.formats.options import is_encoding
from maodb.formats.scan.tokenise import count_lines

Block = tuple[int, bytes]  # the number of its first line, and lines that each end with "\n"

_HEAD_BYTES = 1 << 21
_SPLIT_AT_ONCE = 4096
_SEARCHED = 50_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,80}encoding\s*=\s*["']([\w-]{1,40})""")
_STRAY = re.compile("[\udc80-\udcff]")
_NON_ASCII_RUN = re.compile("[^\0-\x7f]{2,}")
_WESTERN = {
    0xDC00 + b: bytes([b]).decode("cp1252", "ignore") or 0xDC00 + b for b in range(128, 256)
}
_WHICH_ENCODING = "name the right one with --encoding, such as cp1250, cp1251, cp932 or gbk"


class Text:
    """A file that is read once. `head` is its start, for choosing how to read it."""

    def __init__(
        self, chunks: Iterator[bytes], encoding: str | None = None, reading: Reading | None = None
    ) -> None:
        self.notes = Notes()
        self.reading = reading or Reading()
        self._line = 1
        blocks = self._decode(chunks, encoding)
        first = next(blocks, (1, b""))
        second = next(blocks, None)
        self._blocks = chain([first], [second] if second else [], blocks)
        self.head = first[1][:_HEAD_BYTES].decode(errors="ignore")
        self.is_all_head = second is None and len(first[1]) <= _HEAD_BYTES

    def head_lines(self) -> Iterator[tuple[int, str]]:
        return enumerate(chain.from_iterable(self._runs_of_lines()), 1)

    def _runs_of_lines(self) -> Iterator[list[str]]:
        """Most callers stop early, so the head is split a little at a time."""
        start, last = 0, len(self.head) - self.head.endswith("\n")
        while self.head and start <= last:
            end = self.head.find("\n", start + _SPLIT_AT_ONCE, last)
            end = last if end < 0 else end
            yield self.head[start:end].split("\n")
            start = end + 1

    def starts_a_line(self, signature: re.Pattern[str]) -> bool:
        """Whether one of the first lines starts so, after any blanks."""
        return any(
            not self.head[self.head.rfind("\n", 0, found.start()) + 1 : found.start()].strip()
            for found in islice(signature.finditer(self.head, 0, _SEARCHED), 20)
        )

    def blocks(self, from_line: int = 1) -> Iterator[Block]:
        for line, block in self._blocks:
            if line < from_line:
                *skipped, block = block.split(b"\n", from_line - line)
                line += len(skipped)
            if block:
                yield line, block

    def whole(self) -> str:
        return "".join(block.decode() for _, block in self.blocks())

    def _decode(self, chunks: Iterator[bytes], encoding: str | None) -> Iterator[Block]:
        start = next(chunks, b"")
        refuse_foreign(start)
        chunks = chain([start], chunks)
        encoding = _marked_encoding(start) or encoding or _apparent_encoding(start)
        self.reading.encoding = encoding or "utf-8"
        if encoding:
            chunks = self._transcode(chunks, encoding)
        for block in self._whole_lines(chunks):
            if not block.isascii():
                block = self._as_utf8(block)
            if b"\0" in block:
                raise NotAGraph(
                    "a NUL byte, so this is not text; remove it, or name the --encoding",
                    self._line + block.count(b"\n", 0, block.index(b"\0")),
                )
            yield self._line, block
            self._line += count_lines(block)

    def _transcode(self, chunks: Iterator[bytes], encoding: str) -> Iterator[bytes]:
        decoder = codecs.getincrementaldecoder(encoding)()
        for chunk in chain(chunks, [b""]):
            try:
                yield decoder.decode(chunk, not chunk).encode()
            except UnicodeError as error:
                sound = chunk[: getattr(error, "start", 0)]
                raise Problem(
                    f"this is not {encoding} text; {_WHICH_ENCODING}",
                    self._line + sound.count(b"\n"),
                ) from None

    def _whole_lines(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        """Each block waits for the next chunk, so that a file of one chunk is one block."""
        ready = b""
        unfinished: list[bytes] = []
        after_return = False
        for chunk in filter(None, chunks):
            if ready:
                yield ready
            if after_return:
                chunk = chunk.removeprefix(b"\n")
            after_return = chunk.endswith(b"\r")
            if b"\r" in chunk:
                chunk = chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            end = chunk.rfind(b"\n") + 1
            ready = b"".join([*unfinished, chunk[:end]]) if end else b""
            unfinished = [chunk[end:]] if end else [*unfinished, chunk]
            if sum(map(len, unfinished)) > MAX_LINE_BYTES:
                raise Problem(
                    f"a line is past the limit of {MAX_LINE_BYTES >> 20} MB; break it up",
                    self._line,
                )
        last = b"".join(unfinished).removesuffix(b"\x1a")  # DOS ends a file with Ctrl-Z
        if ready or last:
            yield ready + last + b"\n" if last else ready

    def _as_utf8(self, block: bytes) -> bytes:
        # Joining files leaves their byte-order marks at the start of lines.
        block = block.removeprefix(codecs.BOM_UTF8).replace(b"\n" + codecs.BOM_UTF8, b"\n")
        try:
            block.decode()
        except UnicodeDecodeError:
            return self._from_western(block.decode(errors="surrogateescape")).encode()
        return block

    def _from_western(self, text: str) -> str:
        """Read the bytes that are not UTF-8 as Windows-1252, unless they look like other text."""
        western = text.translate(_WESTERN)
        # Western words have an accent here and there; other scripts are all high bytes.
        foreign = _STRAY.search(western) or next(
            (
                run
                for run in _NON_ASCII_RUN.finditer(text)
                if _STRAY.search(run[0]) and len(run[0].encode(errors="surrogateescape")) > 3
            ),
            None,
        )
        if foreign:
            raise Problem(
                f"the encoding is neither UTF-8 nor Windows-1252; {_WHICH_ENCODING}",
                self._line + text.count("\n", 0, foreign.start()),
            )
        self.reading.encoding = "cp1252"
        self.notes.add(
            "read {n} character(s) as Windows-1252; --encoding names another code page",
            len(_STRAY.findall(text)),
        )
        return western


def numbered_lines(blocks: Iterable[Block]) -> Iterator[tuple[int, str]]:
    for line, block in blocks:
        yield from enumerate(block.decode().split("\n")[:-1], line)


def _marked_encoding(start: bytes) -> str | None:
    if start.startswith(codecs.BOM_UTF8):
        return "utf-8"
    return next((encoding for mark, encoding in _MARKS if start.startswith(mark)), None)


def _apparent_encoding(start: bytes) -> str | None:
    """None stands for UTF-8, with Windows-1252 to fall back on."""
    even, odd = start[0:400:2].count(0), start[1:400:2].count(0)
    if max(even, odd) > max(1, len(start[:400]) // 8, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    declared = _XML_ENCODING.match(start)
    name = declared[1].decode().lower() if declared else "utf"
    # Editors save in another encoding and leave the declaration as it was.
    if name.startswith("utf") or not is_encoding(name):
        return None
    return name
