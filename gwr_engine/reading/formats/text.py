"""A file's bytes as text, in whichever encoding it has."""

from __future__ import annotations

import codecs
import io
import re
from collections.abc import Iterator

from ... import limits
from ...errors import InputError
from ..columns import names
from .source import Source, Warn, check_unpacked

_FIRST_BLOCK, _BLOCK = 128_000, 4_000_000  # bytes; a glance at a file needs only the first
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_UTF8 = re.compile("[\udc80-\udcff]+")
# The bytes of each code page's everyday letters. One that is part of another comes before it.
_EVERYDAY = {
    "cp949": rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]",
    "gb18030": rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]",
    "euc_jp": rb"[\xa1\xa3-\xa5\xb0-\xcf][\xa1-\xfe]",
    "cp932": rb"[\x81-\x83\x88-\x98].",
    "cp950": rb"[\xa1-\xc6].",
    "cp1251": rb"[\xa8\xb8\xb9\xc0-\xff]",
}


def read_text(source: Source, encoding: str | None, warn: Warn) -> Iterator[tuple[str, float]]:
    """Blocks of text with \\n for line ends, each with the fraction of the file read."""
    with source.open() as (stream, fraction):
        block, unpacked = stream.read(_FIRST_BLOCK), 0
        codec = _stated_codec(block[:4096], encoding, source.name)
        decoder = _Decoder(codec, source.name, warn)
        line_ends = io.IncrementalNewlineDecoder(None, translate=True)
        while block:
            unpacked += len(block)
            check_unpacked(source.name, unpacked, fraction() * source.packed_size)
            done, following = fraction(), stream.read(min(8 * unpacked, _BLOCK))
            text = line_ends.decode(decoder.decode(block, not following), not following)
            yield text.replace("\0", ""), done
            block = following


class _Decoder:
    """With no codec, the first bytes beyond ASCII decide on one."""

    def __init__(self, codec: str | None, name: str, warn: Warn) -> None:
        self._name, self._warn, self._warned = name, warn, False
        self._decoder = _decoder(codec) if codec else None

    def decode(self, block: bytes, final: bool) -> str:
        if self._decoder is None:
            if block.isascii():
                return block.decode("ascii")
            codec = _guess_codec(block)
            self._decoder = _decoder(codec)
            if codec != "utf-8":
                self._tell(codec)
        text = self._decoder.decode(block, final)
        if text.isascii() or not _NOT_UTF8.search(text):
            return text
        self._tell("Windows-1252")
        return mend_bytes(text)

    def _tell(self, codec: str) -> None:
        if not self._warned:
            self._warned = True
            self._warn(
                f"{self._name} is not UTF-8 and is read as {codec}. If its names look wrong, set "
                "ENCODING."
            )


def _decoder(codec: str) -> codecs.IncrementalDecoder:
    errors = "surrogateescape" if codec.startswith("utf-8") else "replace"
    return codecs.getincrementaldecoder(codec)(errors)


def mend_bytes(text: str) -> str:
    """Bytes that were not UTF-8 are taken as Windows-1252."""
    return text if text.isascii() else _NOT_UTF8.sub(_as_western, text)


def _as_western(match: re.Match[str]) -> str:
    return match.group().encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _guess_codec(block: bytes) -> str:
    """UTF-8 also stands for Windows-1252, into which its stray bytes are turned."""
    start = len(block) - len(block.lstrip(bytes(range(128))))
    sample = block[block.rfind(b"\n", 0, start) + 1 : start + 20_000]
    as_utf8 = _decoder("utf-8").decode(sample)
    if 10 * len("".join(_NOT_UTF8.findall(as_utf8))) <= len(re.findall(r"[^\0-\x7f]", as_utf8)):
        return "utf-8"

    def likeness(codec: str) -> tuple[bool, int, float]:
        text = _decoder(codec).decode(sample)
        runs = re.findall(r"[^\0-\x7f]+", text)
        # Accents stand alone among Latin letters; these scripts run on.
        joined = "".join(run for run in runs if len(run) > 1)
        everyday = re.compile(_EVERYDAY[codec], re.DOTALL)
        count = sum(bool(everyday.fullmatch(c.encode(codec, "replace"))) for c in joined)
        share = count / max(len("".join(runs)), 1)
        known = sum(map(names.is_known, set(runs[:40])))
        # Any pair of high bytes is two Cyrillic letters, so those must also be mostly small ones.
        small = codec != "cp1251" or known > 0 or sum(map(str.islower, joined)) > 0.7 * len(joined)
        return known > 1 or (share > 0.7 and small), known, share

    scores = {codec: likeness(codec) for codec in _EVERYDAY}
    best = max(scores, key=scores.__getitem__)
    return best if scores[best][0] else "utf-8"


def _stated_codec(head: bytes, encoding: str | None, name: str) -> str | None:
    for mark, codec in _MARKS:
        if head.startswith(mark):
            return codec
    if encoding:
        try:
            b"a".decode(encoding, "replace")
        except LookupError as error:
            raise InputError(f"ENCODING '{encoding}' is unknown. Write it like cp1250.") from error
        codec = codecs.lookup(encoding).name
        return {"utf-16": "utf-16-le", "utf-32": "utf-32-le"}.get(codec, codec)
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > 0.3 * len(head) and min(even, odd) < 0.05 * len(head):
        return "utf-16-le" if odd > even else "utf-16-be"
    if even + odd > 0.01 * len(head):
        raise InputError(
            f"{name} is not a text table. Save it as CSV, xlsx, JSON or Parquet; a layer that "
            "QGIS can open needs no import."
        )
    return None


def check_length(name: str, characters: int, what: str) -> None:
    if characters > limits.MAX_LINE_CHARACTERS:
        raise InputError(
            f"{name} has a {what} of more than {limits.MAX_LINE_CHARACTERS:,} characters, which "
            f"is the limit. Check that it is a table with a trip a {what}."
        )
