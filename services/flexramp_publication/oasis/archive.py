"""A zip file written as a stream.

gridstatus takes the bytes `.xml` anywhere in a reply for an error, and compressed data holds
them by chance once in about 4 GB. `zipfile` gives no way to avoid that; this writer does.
"""

import struct
import zlib
from collections.abc import Iterable, Iterator
from datetime import datetime

_TABOO = b".xml"
_BLOCK = 2**20
_WIDE_FROM = _ELSEWHERE = 2**32 - 1
_PLAIN, _ZIP64 = 20, 45
_UNIX = 3
_SIZES_FOLLOW = 0x08
_LAST_BLOCK = b"\x03\x00"
_MODE = 0o100644 << 16


def _deflate(block: bytes) -> bytes:
    """`block` compressed by itself. It ends in 0xFF, so the taboo cannot span two blocks."""
    for level in range(1, 10):
        compressor = zlib.compressobj(level, wbits=-15)
        packed = compressor.compress(block) + compressor.flush(zlib.Z_SYNC_FLUSH)
        if _TABOO not in packed:
            break
    return packed


def archive(members: Iterable[tuple[str, Iterable[bytes]]], made: datetime) -> Iterator[bytes]:
    """The zip of `members`, each a name and its content in pieces, dated `made`."""
    clock = made.hour << 11 | made.minute << 5 | made.second // 2
    day = (made.year - 1980) << 9 | made.month << 5 | made.day
    common = struct.pack("<4H", _SIZES_FOLLOW, zlib.DEFLATED, clock, day)
    directory: list[bytes] = []
    offset = 0
    for member, pieces in members:
        name = member.encode("ascii")
        header = struct.pack("<4sH8s3L2H", b"PK\3\4", _PLAIN, common, 0, 0, 0, len(name), 0) + name
        yield header
        checksum, size, packed_size = 0, 0, len(_LAST_BLOCK)
        for piece in pieces:
            checksum, size = zlib.crc32(piece, checksum), size + len(piece)
            for at in range(0, len(piece), _BLOCK):
                packed = _deflate(piece[at : at + _BLOCK])
                packed_size += len(packed)
                yield packed
        layout = "<4s3L" if max(size, packed_size) < _WIDE_FROM else "<4sL2Q"
        descriptor = struct.pack(layout, b"PK\7\x08", checksum, packed_size, size)
        yield _LAST_BLOCK + descriptor
        directory.append(_entry(name, common, checksum, size, packed_size, offset))
        offset += len(header) + packed_size + len(descriptor)
    listing = b"".join(directory)
    yield listing + _ending(len(directory), len(listing), offset)


def _entry(name: bytes, common: bytes, checksum: int, size: int, packed: int, offset: int) -> bytes:
    """A member's line in the directory. From 4 GB on, its numbers move to a Zip64 field."""
    version, extra = _PLAIN, b""
    if max(size, packed, offset) >= _WIDE_FROM:
        version, extra = _ZIP64, struct.pack("<2H3Q", 1, 24, size, packed, offset)
        size = packed = offset = _ELSEWHERE
    head = struct.pack(
        "<4s2BH8s3L", b"PK\1\2", version, _UNIX, version, common, checksum, packed, size
    )
    return head + struct.pack("<5H2L", len(name), len(extra), 0, 0, 0, _MODE, offset) + name + extra


def _ending(count: int, size: int, offset: int) -> bytes:
    wide = b""
    if offset >= _WIDE_FROM:
        wide = struct.pack(
            "<4sQ2H2L4Q", b"PK\6\6", 44, _ZIP64, _ZIP64, 0, 0, count, count, size, offset
        )
        wide += struct.pack("<4sLQL", b"PK\6\7", 0, offset + size, 1)
        offset = _ELSEWHERE
    return wide + struct.pack("<4s4H2LH", b"PK\5\6", 0, 0, count, count, size, offset, 0)
