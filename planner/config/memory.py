"""Give memory back after a large page, so that the web process does not grow with each one."""

import ctypes
import gc
import sys
from collections.abc import Callable
from functools import cache
from typing import Any

import psutil
from django.http import HttpRequest, HttpResponse

GROWTH_MB = 8  # Since the last tidying. A smaller gain is not worth a sweep.
M_MMAP_THRESHOLD, M_ARENA_MAX = -3, -8  # From glibc's malloc.h.
LARGE_BLOCK_BYTES = 128 * 1024


def keep_one_heap() -> None:
    """Call before any thread starts. Otherwise each keeps, for itself alone, the most that it has ever used."""
    if library := _glibc():
        library.mallopt(M_ARENA_MAX, 1)
        library.mallopt(M_MMAP_THRESHOLD, LARGE_BLOCK_BYTES)  # Such blocks go back to the system when freed.


def settle() -> None:
    """Call once started. What is left lasts for ever, so later sweeps can skip it."""
    give_back()
    gc.freeze()


def give_back() -> None:
    # A rendered template's context is in a reference cycle, so only a sweep frees the page's data.
    gc.collect()
    if library := _glibc():
        library.malloc_trim(0)


class GiveBackMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self._get_response = get_response
        self._process = psutil.Process()
        self._tidy_mb = self._used_mb()

    def __call__(self, request: HttpRequest) -> HttpResponse:
        response = self._get_response(request)
        used_mb = self._used_mb()
        if used_mb > self._tidy_mb + GROWTH_MB:
            give_back()
            self._tidy_mb = self._used_mb()
        else:
            self._tidy_mb = min(self._tidy_mb, used_mb)
        return response

    def _used_mb(self) -> float:
        return self._process.memory_info().rss / 1e6


@cache
def _glibc() -> Any:
    library = ctypes.CDLL(None) if sys.platform == "linux" else None
    return library if hasattr(library, "malloc_trim") else None
