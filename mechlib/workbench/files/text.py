"""From the bytes of a file, as people save it, to text and to TOML data."""

import codecs
import locale
import os
import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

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
_QUOTED = "|".join(
    [
        r'"""(?:[^\\]|\\[\s\S])*?"{3,5}',  # a long string may end in quotation marks of its own
        r"'''[\s\S]*?'{3,5}",
        r'"(?:[^"\\\n]|\\.)*"',
        r"'[^'\n]*'",
        "#.*",
    ]
)
_TOKEN = re.compile(rf"(?P<quoted>{_QUOTED})|(?P<word>[\w-]+)|(?P<other>[^\x00-\x7f])")
_NEARBY = 80  # characters that are looked at beside a word, so that a huge line is not slow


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


def parse_toml(text: str) -> dict[str, Any]:
    """Parse a file's text. It is data, and nothing in it is evaluated."""
    try:
        return tomllib.loads(_TOKEN.sub(_plain, text))
    except tomllib.TOMLDecodeError as error:
        raise MechanismError(_explain(str(error), text)) from None
    except (RecursionError, ValueError):
        raise MechanismError("nests too deeply or holds too long a number; simplify it") from None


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


def _plain(match: re.Match[str]) -> str:
    """Outside strings, mend what editors type and TOML forbids."""
    token = match.group()
    if match.lastgroup == "other":
        if token.isspace():
            return " "
        if token in "−–":
            return "-"
    elif match.lastgroup == "word":
        before = match.string[max(match.start() - _NEARBY, 0) : match.start()]
        after = match.string[match.end() : match.end() + _NEARBY]
        is_key = after.lstrip(" \t\xa0").startswith(("=", "]", "."))
        if is_key and not token.isascii():
            return f'"{token}"'
        if before.rstrip().endswith("=") and token.lower() in ("true", "false"):
            return token.lower()
    return token


def _explain(problem: str, text: str) -> str:
    """Turn the parser's complaint into the line at fault, and its likely mend."""
    place = re.search(r"\(at line (\d+), column (\d+)\)", problem)
    lines = text.split("\n")
    if not place or int(place[1]) > len(lines):
        return f"is not valid TOML: {problem}; close every bracket and quotation mark"
    line = lines[int(place[1]) - 1].strip()
    mend = f"{problem[: place.start()].strip()}; write it as key = value, with names in quotes"
    if comma := re.search(r"([\w-]+)\"?\s*=\s*(-?\d+),(\d+)", line):
        mend = f"{comma[1]} has a decimal comma; write {comma[2]}.{comma[3]}"
    elif re.search(r"[=\[,]\s*-?(\.\d|\d+\.(?!\d))", line.partition("#")[0]):
        mend = "a decimal point needs a digit on each side; write 0.5 or 5.0"
    elif re.search("[“”‘’]", line):
        mend = 'it has curly quotation marks; use straight ones, "like this"'
    elif "overwrite" in problem or "twice" in problem or "Duplicate" in problem:
        mend = "this key is given twice; keep one"
    return f"line {place[1]}, {line[:80]!r}: {mend}"
