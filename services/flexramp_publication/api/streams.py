"""Sending a reply that may be larger than memory."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import chain

from fastapi import Response
from fastapi.responses import StreamingResponse

_BLOCK = 2**18


def streamed(pieces: Iterable[bytes], media_type: str, headers: Mapping[str, str]) -> Response:
    """A short reply is sent whole. A fault before the first block still gets a proper error."""
    blocks = _blocks(pieces)
    first = next(blocks)
    if len(first) < _BLOCK:
        return Response(first, headers=headers, media_type=media_type)
    return StreamingResponse(chain([first], blocks), headers=headers, media_type=media_type)


def _blocks(pieces: Iterable[bytes]) -> Iterator[bytes]:
    """Only the last is shorter than _BLOCK."""
    held = bytearray()
    for piece in pieces:
        held += piece
        if len(held) >= _BLOCK:
            yield bytes(held)
            held.clear()
    yield bytes(held)
