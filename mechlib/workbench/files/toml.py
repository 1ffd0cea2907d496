"""Parsing TOML as people type it, with errors that say how to mend it."""

import re
import tomllib
from typing import Any

from mechlib.errors import MechanismError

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


def parse_toml(text: str) -> dict[str, Any]:
    """Parse a file's text. It is data, and nothing in it is evaluated."""
    try:
        return tomllib.loads(_TOKEN.sub(_plain, text))
    except tomllib.TOMLDecodeError as error:
        raise MechanismError(_explain(str(error), text)) from None
    except (RecursionError, ValueError):
        raise MechanismError("nests too deeply or holds too long a number; simplify it") from None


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
