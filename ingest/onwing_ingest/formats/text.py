"""Text in whatever encoding it was saved, as UTF-8."""

import codecs
import re

from onwing_ingest.errors import InputError

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_JSON_START = re.compile(rb"\s*(\{|\[\s*[\[\]{\d\"-])")


def to_utf8(data: bytes, encoding: str | None = None) -> tuple[bytes, bool]:
    """The text, and whether its code page had to be guessed."""
    head = data[:1024]
    marked = next((name for mark, name in _MARKS if head.startswith(mark)), None)
    encoding = marked or encoding or _unmarked_utf16(head)
    guessed = False
    if encoding:
        try:
            data = data.decode(encoding).encode()
        except (UnicodeError, LookupError) as error:
            raise InputError(f"it is not valid {encoding} text. Save it as UTF-8.") from error
    elif not data.isascii():
        try:
            data.decode()
        except UnicodeDecodeError:
            data, guessed = data.decode("cp1252", errors="replace").encode(), True
    data = data.rstrip(b"\x00\x1a")
    if not data or data.isspace():
        raise InputError("it is empty. Export it again.")
    if re.search(rb"[\x00-\x08]", data[:1024]):
        raise InputError(
            "its format is not recognised. Use CSV, JSON, Parquet, xlsx, DASHlink .mat or "
            "FlightDataAnalyzer HDF5."
        )
    return data, guessed


def looks_like_json(text: bytes) -> bool:
    return _JSON_START.match(text) is not None


def _unmarked_utf16(head: bytes) -> str | None:
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.9 * len(high_bytes) and head.count(0) < 0.6 * len(head):
            return name
    return None
