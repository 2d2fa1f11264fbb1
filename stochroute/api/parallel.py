"""From a call's options to its workers."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager
from typing import Any

from pydantic import Field

from stochroute.errors import InputError
from stochroute.instances.schema import Schema
from stochroute.saa.executors import Cluster, connected, processors
from stochroute.saa.workers import Workers


class ClusterOptions(Schema):
    """Where else the work may run."""

    scheduler: str | None = Field(
        default=None, min_length=1, description="Run on this Dask scheduler: its address, or its scheduler file."
    )


@contextmanager
def open_workers(options: Any, scheduler: str | None, executor: Any) -> Iterator[Workers]:
    """Unless `options.workers` was given, an executor gets as many tasks at once as it has threads."""
    if scheduler and executor is not None:
        raise InputError("scheduler and executor exclude each other")
    with ExitStack() as stack:
        if scheduler:
            executor = stack.enter_context(connected(scheduler))
        elif hasattr(executor, "get_executor"):
            executor = Cluster(executor)
        if executor is not None and not isinstance(executor, Executor):
            raise InputError(f"executor: expected a concurrent.futures.Executor or a Dask client, not {executor!r:.40}")
        count = options.workers
        if executor is not None and "workers" not in options.model_fields_set:
            count = executor.threads() if isinstance(executor, Cluster) else getattr(executor, "_max_workers", 0)
        yield stack.enter_context(Workers(count or processors(), executor))
