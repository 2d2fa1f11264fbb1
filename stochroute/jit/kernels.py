"""Functions that Python calls, and a cache for them that never serves old code."""

import hashlib
import logging
import os
import tempfile
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

PACKAGE = Path(__file__).parents[1]
log = logging.getLogger("stochroute")


def source_key(package: Path) -> str:
    """A digest of every source file that holds compiled code.

    numba looks only at a function's own file, and so keeps old code when a callee elsewhere changes.
    """
    digest = hashlib.sha256()
    for path in sorted(package.rglob("*.py")):
        source = path.read_bytes()
        if b"stochroute.jit import" in source or path.parent.name == "jit":
            digest.update(source)
    return digest.hexdigest()[:16]


def first_writable(folders: list[Path]) -> Path | None:
    for folder in folders:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def user_cache() -> Path:
    root = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    return Path(root) / "stochroute"


@cache
def cache_folder() -> Path | None:
    """Where compiled kernels are kept, or None if nowhere can be written."""
    roots = [PACKAGE / "__pycache__", user_cache()]
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        roots.insert(0, Path(chosen))
    name = f"kernels-{source_key(PACKAGE)}"
    return first_writable([root / name for root in roots])


def kernel(function: Function) -> Function:
    """Compile on first call, keep the code on disk, and release the GIL while it runs."""
    folder = cache_folder()
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
        return cast(Function, numba.njit(cache=folder is not None, **options)(function))
    finally:
        numba.config.CACHE_DIR = users_folder


class _CompileClock(event.Listener):
    def __init__(self) -> None:
        self.seconds = 0.0
        self._starts: list[float] = []

    def on_start(self, _: object) -> None:
        if not self._starts and not self.seconds:
            log.info("Compiling kernels. This happens once, and is not counted against a time limit.")
        self._starts.append(time.time())

    def on_end(self, _: object) -> None:
        started = self._starts.pop()
        if not self._starts:
            self.seconds += time.time() - started


def seconds_compiling(action: Callable[[], object]) -> float:
    """Run `action`, and return how much of its time went into compiling. Loading from the cache is not."""
    clock = _CompileClock()
    with event.install_listener("numba:compile", clock):
        action()
    return clock.seconds
