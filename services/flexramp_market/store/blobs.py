"""Compressed documents, and a bounded memory of what was parsed from them."""

import gzip
import hashlib
import threading
from collections import OrderedDict
from typing import Generic, TypeVar

T = TypeVar("T")


def pack(data: bytes) -> bytes:
    return gzip.compress(data, compresslevel=1, mtime=0)


def unpack(data: bytes) -> bytes:
    return gzip.decompress(data)


def digest(data: bytes) -> str:
    return hashlib.blake2b(data, digest_size=16).hexdigest()


class Memo(Generic[T]):
    """The values used last, by the digest of their content, so that none is ever stale."""

    def __init__(self, entries: int, source_bytes: int) -> None:
        self._most = entries, source_bytes
        self._values: OrderedDict[str, tuple[T, int]] = OrderedDict()
        self._bytes = 0
        self._lock = threading.Lock()

    def get(self, key: str) -> T | None:
        with self._lock:
            if key not in self._values:
                return None
            self._values.move_to_end(key)
            return self._values[key][0]

    def put(self, key: str, value: T, source_bytes: int) -> T:
        entries, most_bytes = self._most
        with self._lock:
            if key not in self._values:
                self._values[key] = value, source_bytes
                self._bytes += source_bytes
            while (count := len(self._values)) > 1 and (
                count > entries or self._bytes > most_bytes
            ):
                self._bytes -= self._values.popitem(last=False)[1][1]
        return value
