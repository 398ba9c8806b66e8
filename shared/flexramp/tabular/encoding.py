"""Text files in the encodings that people save them in."""

import codecs
import re

from flexramp.errors import InputError, shown
from flexramp.tabular.options import option

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What Western text does not hold, but other code pages and UTF-8 look like when read as cp1252.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7fÀ-ÿŠšŽžŒœ€£°ºª±µ²³§©®™·–—‘’“”«»…•\xa0]"
    r"|[À-ÿ]{4}|\b[À-ÿ]{3}\b|[ÂÃ][^\x00-\x7fÀ-ÿ]|[£³][a-zà-ÿ]"
)


def to_utf8(data: bytes, name: str, encoding: str | None, notes: list[str]) -> bytes:
    """`data` as UTF-8 with no mark, and with each line ended by a line feed alone."""
    encoding = next((found for mark, found in _MARKS if data.startswith(mark)), encoding)
    if encoding is None and data[:200].count(0) > len(data[:200]) // 8:
        even, odd = data[:200:2].count(0), data[1:200:2].count(0)
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    if encoding or not data.isascii():
        data = _decode(data, name, encoding, notes).lstrip("\ufeff").encode(errors="replace")
    if b"\0" in data:
        raise InputError(f"{name} is not a text file; save it as CSV or as an .xlsx workbook.")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removesuffix(b"\x1a")


def _decode(data: bytes, name: str, encoding: str | None, notes: list[str]) -> str:
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeError as error:
        if encoding:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(
                f"{name}, line {line}, is not {encoding} text. Save it as UTF-8, "
                f"or name its encoding with {option('encoding')}."
            ) from None
    text = data.decode("cp1252", "replace")
    if odd := _NOT_WESTERN.search(text):
        from charset_normalizer import from_bytes

        pages = [f"cp{page}" for page in (*range(1250, 1259), 437, 850, 874, 932, 936, 949, 950)]
        guess = from_bytes(data[: 2**18], cp_isolation=pages).best()
        line = text.count("\n", 0, odd.start()) + 1
        sample = text[max(odd.start() - 10, 0) : odd.end() + 10]
        raise InputError(
            f"{name} is not UTF-8, and its encoding is unclear: as Windows-1252, line {line} "
            f"would read {shown(sample)}. Name the encoding, such as "
            f"{option('encoding', guess.encoding if guess else 'cp1250')}."
        )
    notes.append(f"{name} is not UTF-8 and was read as Windows-1252; --encoding names another.")
    return text
