"""Bytes and JSON, from a file or a request, read within the limits."""

import gzip
import io
import json
import re
import zlib
from pathlib import Path
from typing import Any

from flexramp.errors import Fault, InputError, refuse, shown
from flexramp.limits import enforce, limits

_CHUNK = 2**20
_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)
_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")
_ESCAPE = re.compile(r"(?i)\\(?:ud[89ab]..\\ud[c-f]..|(?P<half>ud[89a-f]..)|.)")
_NOT_BRACKET = bytes(set(range(256)) - set(b"[]{}"))


def read_bytes(path: Path) -> bytes:
    """The content of a file, decompressed if it is gzip."""
    try:
        with path.open("rb") as file:
            enforce("max_request_bytes", path.stat().st_size, f"bytes in {path}")
            return decompress(file.read(limits().max_request_bytes + 1), str(path))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def decompress(data: bytes, name: str) -> bytes:
    """`data` as it is, or its content if it is gzip."""
    if not data.startswith(b"\x1f\x8b"):
        enforce("max_request_bytes", len(data), f"bytes in {name}")
        return data
    content = io.BytesIO()
    try:
        with gzip.open(io.BytesIO(data)) as file:
            while chunk := file.read(_CHUNK):
                size = content.tell() + len(chunk)
                enforce("max_request_bytes", size, f"bytes in {name} after decompression")
                content.write(chunk)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{name} is a damaged gzip file: {error}.") from None
    return content.getvalue()


def is_json(data: bytes) -> bool:
    """Judged by content, since few clients label a file correctly."""
    start = data[:256].translate(None, b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")
    return start.startswith((b"{", b"[{", b"[]"))


def read_json(path: Path) -> Any:
    return parse_json(read_bytes(path), str(path))


def parse_json(data: bytes, name: str) -> Any:
    """JSON in UTF-8, UTF-16 or UTF-32. NaN is let through, for validation to name its place."""
    try:
        text = data.decode(json.detect_encoding(data))
    except UnicodeDecodeError as error:
        raise InputError(
            f"{name} is neither UTF-8 nor UTF-16 at byte {error.start}; save it as UTF-8."
        ) from None
    _check_depth(text, name)
    repeated: list[Fault] = []

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        members = dict(pairs)
        if len(members) < len(pairs):
            seen: set[str] = set()
            owner = f" (id {shown(members['id'])})" if "id" in members else ""
            for key, _ in pairs:
                if key in seen:
                    repeated.append(Fault(shown(key) + owner, "is given twice in one object"))
                seen.add(key)
        return members

    try:
        document = json.loads(text, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        fault = Fault(f"line {error.lineno}, column {error.colno}", error.msg.lower())
        raise InputError(f"{name} is not valid JSON.", [fault]) from None
    except ValueError:
        raise InputError(f"{name} holds a number with too many digits.") from None
    refuse(name, repeated)
    _check_surrogates(text, name)
    return document


def _check_surrogates(text: str, name: str) -> None:
    """JSON can spell half of a UTF-16 pair, which is no character and cannot be stored."""
    for escape in _ESCAPE.finditer(text) if _SURROGATE.search(text) else ():
        if escape["half"]:
            line = text.count("\n", 0, escape.start()) + 1
            fault = Fault(f"line {line}", f"{escape[0]} is only half of a character")
            raise InputError(f"{name} is not valid JSON.", [fault])


def _check_depth(text: str, name: str) -> None:
    brackets = _STRING.sub("", text).encode("ascii", "ignore").translate(None, _NOT_BRACKET)
    brackets = brackets.translate(bytes.maketrans(b"{}", b"[]"))
    most, depth = limits().max_json_depth, 0
    # Each pass peels off the innermost level; what never closes counts as open levels.
    while depth <= most and len(peeled := brackets.replace(b"[]", b"")) < len(brackets):
        brackets, depth = peeled, depth + 1
    enforce("max_json_depth", max(depth, brackets.count(b"[")), f"levels of nesting in {name}")
