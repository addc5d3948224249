"""From bytes to text and JSON, whatever wrote them."""

import codecs
import re
from typing import Any

import charset_normalizer
import orjson

from solvers.core.errors import Fault, InputError
from solvers.core.progress import Notice

# UTF-32 comes first, since its mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAMPLE = 1 << 16
_WESTERN = "cp1252"
_CODE_PAGES = (
    *(_WESTERN, "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("cp932", "gbk", "cp949", "cp950", "cp850", "mac_roman"),
)
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]")
_END_OF_FILE = "\x1a"


def decode(content: bytes, encoding: str | None = None) -> tuple[str, list[Notice]]:
    """The text with `\\n` for line ends, and a warning if its encoding had to be guessed."""
    warnings = []
    known = encoding or _evident_encoding(content)
    try:
        text = _decoded(content, known or "utf-8")
    except InputError:
        if known or _is_damaged_utf8(content):
            raise
        guess = _legacy_encoding(content)
        text = _decoded(content, guess)
        message = f"The text is not UTF-8 and was read as {guess}. If names look wrong, set "
        warnings.append(Notice("encoding_guessed", message + "`encoding`."))
    if "\0" in text:
        message = "Text has no zero bytes such as this. Send JSON, CSV, xlsx or plain text."
        raise InputError(Fault(_position_after(text.partition("\0")[0]), message))
    text = re.sub(r"\r\r?\n|\r", "\n", text) if "\r" in text else text
    return text.lstrip("\ufeff").rstrip(_END_OF_FILE), warnings


def likely_encodings(content: bytes) -> dict[str, str]:
    """For text that is not Unicode: the code pages that can read it, the likeliest first, each
    with what it makes of the first words that they differ on."""
    if _evident_encoding(content) or _can_read(content, "utf-8"):
        return {}
    words = b" ".join(_foreign_words(content)[:3])
    readings: dict[str, str] = {}
    for encoding in (_legacy_encoding(content), *_CODE_PAGES):
        if _can_read(content, encoding):
            readings.setdefault(words.decode(encoding, "replace")[:60], encoding)
    return {encoding: text for text, encoding in readings.items()}


def load_json(content: bytes) -> Any:
    return parse_json(decode(content)[0])


def parse_json(text: str) -> Any:
    try:
        return orjson.loads(text)  # refuses deep nesting by itself
    except orjson.JSONDecodeError as error:
        message = f"This is not valid JSON: {error.msg}."
        raise InputError(Fault(position(error.lineno, error.colno), message)) from None


def position(line: int, column: int = 1) -> str:
    return f"line {line}, column {column}"


def quoted(value: object) -> str:
    """A user's text, short enough for a message."""
    text = str(value)
    return repr(text if len(text) <= 40 else text[:40] + "…")


def _decoded(content: bytes, encoding: str) -> str:
    try:
        if re.search("escape|punycode|idna|utf-7", codecs.lookup(encoding).name):
            raise LookupError(encoding)  # no file is saved in these, and some take very long
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        at = _position_after(content[: error.start].decode(encoding, "replace"))
        raise InputError(Fault(at, f"This is not {encoding} text. Save it as UTF-8.")) from None
    except (LookupError, ValueError):
        message = f"{quoted(encoding)} is not a known encoding. Try utf-8 or cp1252."
        raise InputError(Fault("/encoding", message)) from None


def _position_after(text: str) -> str:
    return position(text.count("\n") + 1, len(text) - text.rfind("\n"))


def _is_damaged_utf8(content: bytes) -> bool:
    """Read as a code page, its sound accents would all be garbled for the sake of a stray byte."""
    text = content.decode("utf-8", "replace")
    damaged = text.count("\ufffd")
    accents = len(text) - len(text.encode("ascii", "ignore")) - damaged
    return accents > damaged


def _evident_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:200]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _can_read(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _foreign_words(content: bytes) -> list[bytes]:
    first = re.search(rb"[\x80-\xff]", content)
    start = content.rfind(b"\n", 0, first.start()) + 1 if first else 0
    words = re.split(rb"[\t\n\r ,;]", content[start : start + _SAMPLE])
    return [word for word in words if not word.isascii()]


def _legacy_encoding(content: bytes) -> str:
    # Statistics fail on a few accents among many digits, and those are most often Western.
    unusual = _NOT_WESTERN.search(content)
    if unusual is None:
        return _WESTERN
    start = content.rfind(b"\n", 0, unusual.start()) + 1
    sample = content[start : start + _SAMPLE]
    best = charset_normalizer.from_bytes(sample.rpartition(b"\n")[0] or sample).best()
    return best.encoding if best else "latin-1"
