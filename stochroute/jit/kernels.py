"""Functions that Python calls, and the time that compiling them takes."""

import logging
import threading
import time
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, cast

import numpy as np

from stochroute.jit.cache import cache_folder
from stochroute.jit.marks import Function, register_marked

log = logging.getLogger("stochroute")
_REGISTERING = threading.Lock()


def kernel(function: Function) -> Function:
    """Compile on first call, keep the code on disk, and release the GIL while it runs. Kernels call only helpers."""
    compiled: Callable[..., Any] | None = None

    @wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal compiled
        if compiled is None:
            with _REGISTERING:
                compiled = compiled or _compiled(function)
        return compiled(*map(_as_writable, arguments))

    return cast(Function, call)


def _as_writable(argument: Any) -> Any:
    """numba would compile a kernel again for a read-only array. No kernel writes to one."""
    if type(argument) is not np.ndarray or argument.flags.writeable:
        return argument
    view = argument.view()
    try:
        view.flags.writeable = True
    except ValueError:
        return argument.copy()
    return view


def _compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    import numba

    if numba.config.DISABLE_JIT:  # as in compiled code, integers wrap and a division by zero gives infinity
        return np.errstate(all="ignore")(function)
    from stochroute.jit.loading import LeanCache

    register_marked()
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    if folder := cache_folder(Path(function.__code__.co_filename)):
        users_folder = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(folder)
        try:
            dispatcher._cache = LeanCache(function)
        finally:
            numba.config.CACHE_DIR = users_folder
    return dispatcher


def seconds_compiling(action: Callable[[], object]) -> float:
    """Run `action`, and return how much of its time went into compiling. Loading from the cache is not."""
    from numba.core import event

    class Clock(event.Listener):
        def __init__(self) -> None:
            self.seconds = 0.0
            self.starts: list[float] = []

        def on_start(self, _: object) -> None:
            if not self.starts and not self.seconds:
                log.info("Compiling kernels. This happens once, and is not counted against a time limit.")
            self.starts.append(time.time())

        def on_end(self, _: object) -> None:
            started = self.starts.pop()
            if not self.starts:
                self.seconds += time.time() - started

    clock = Clock()
    with event.install_listener("numba:compile", clock):
        action()
    return clock.seconds
