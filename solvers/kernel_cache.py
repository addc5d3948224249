"""Where compiled kernels are kept. numba alone refuses a cache that it cannot write to."""

import os
import shutil
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, Self

from numba.core import caching, config


class NoCacheError(Exception):
    """The message says what the operator should do."""


def allow_read_only_cache() -> None:
    """Call this before importing any kernel."""
    os.environ.setdefault("NUMBA_CACHE_LOCATOR_CLASSES", f"{__name__}.{Locator.__name__}")
    config.reload_config()


def require_writable_cache() -> None:
    if not any(map(_is_writable, _places(require_writable_cache, __file__))):
        raise NoCacheError(
            "The solvers are not compiled for this version and processor, and there is nowhere to "
            "write them. Set NUMBA_CACHE_DIR to a writable directory."
        )


class Locator(caching.InTreeCacheLocator):
    """Chooses among numba's own places, in numba's own order."""

    @classmethod
    def from_function(cls, function: Callable[..., Any], source: str) -> Self:
        locator = cls(function, source)
        locator._cache_path = str(_choose(_places(function, source)))
        return locator


def _places(function: Callable[..., Any], source: str) -> tuple[Path, ...]:
    locators = [caching.UserProvidedCacheLocator] if config.CACHE_DIR else []
    locators += [caching.InTreeCacheLocator, caching.UserWideCacheLocator]
    return tuple(Path(locator(function, source).get_cache_path()) for locator in locators)


@cache
def _choose(places: tuple[Path, ...]) -> Path:
    """The first writable place, stocked from the read-only ones before it, or else a full one."""
    for number, place in enumerate(places):
        if _is_writable(place):
            for read_only in places[:number]:
                _stock(place, read_only)
            return place
    return next((place for place in places if _kernels_in(place)), places[0])


def _stock(place: Path, source: Path) -> None:
    for kernel in _kernels_in(source):
        if not (place / kernel.name).exists():
            with suppress(OSError):  # it is compiled instead
                partial = place / f"{kernel.name}.{os.getpid()}"
                shutil.copyfile(kernel, partial).replace(place / kernel.name)


def _kernels_in(place: Path) -> list[Path]:
    with suppress(OSError):
        return list(place.glob("*.nb[ic]"))
    return []


def _is_writable(place: Path) -> bool:
    try:
        place.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=place).close()
    except OSError:
        return False
    return True
