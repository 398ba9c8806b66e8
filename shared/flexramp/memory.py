"""Keeps a long-lived process from holding the memory that it has freed. It acts on glibc alone."""

import ctypes
import os
import platform

_GLIBC = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None
_M_ARENA_MAX = -8


def share_heaps() -> None:
    """Else each thread gets a heap of its own, which stays as large as its largest job."""
    if _GLIBC and "MALLOC_ARENA_MAX" not in os.environ:
        _GLIBC.mallopt(_M_ARENA_MAX, 2)


def give_back() -> None:
    if _GLIBC:
        _GLIBC.malloc_trim(0)
