"""From the bytes of a file, as people save it, to text."""

import codecs
import locale
import os
import re
import unicodedata
from pathlib import Path

from mechlib.errors import MechanismError

LARGEST_FILE = 1_000_000
"""In bytes."""

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
_SNIFFED = 200  # bytes; a zero among the first so many shows UTF-16 that has no mark
_CODE_PAGE = locale.getencoding() if os.name == "nt" else "cp1252"
# Western words have no long runs of accents. Other code pages, and damaged UTF-8, look like that.
_MISREAD = re.compile(r"[^\x00-\x7f\xa0]{4}|[ÂÃ][\xa0-\xbf]")


def read_text(path: Path) -> str:
    """Return a file's text, with plain line ends."""
    try:
        with path.open("rb") as file:
            raw = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise MechanismError(f"cannot be read ({error.strerror}); check the path") from None
    if len(raw) > LARGEST_FILE:
        raise MechanismError(f"is larger than {LARGEST_FILE:,} bytes, the limit for this format")
    return _decode(raw)


def _encodings(raw: bytes) -> list[str]:
    """Return the encodings to try, in order."""
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return [encoding]
    if b"\0" in raw[:_SNIFFED]:
        is_big_endian = raw[::2].count(0) > raw[1::2].count(0)
        return ["utf-16-be" if is_big_endian else "utf-16-le"]
    return ["utf-8", _CODE_PAGE]


def _decode(raw: bytes) -> str:
    for encoding in _encodings(raw):
        try:
            text = raw.decode(encoding)
        except UnicodeDecodeError:
            continue
        text = re.sub(r"\r\n?", "\n", text.replace("\ufeff", "")).rstrip("\x1a")
        if encoding != "cp1252" or not _MISREAD.search(re.sub("#.*", "", text)):
            return unicodedata.normalize("NFC", text)
    raise MechanismError(f"is not text in UTF-8, UTF-16 or {_CODE_PAGE}; save it as UTF-8")
