"""Runs independent tasks on dask.distributed: on this machine's cores, or on a cluster."""

import logging
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from typing import Any, TypeVar

from grouser.connections import usable_cores
from grouser.precompile import ensure_compiled
from mechanics.errors import InputError, RunError

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")
_PATIENCE = 10  # s, for a scheduler to answer


def _client(scheduler: str | None, workers: int, resources: ExitStack) -> Any:
    import dask  # noqa: PLC0415 (slow to load, like the next)
    from distributed import Client, LocalCluster  # noqa: PLC0415

    if scheduler:
        try:
            return resources.enter_context(Client(scheduler, timeout=_PATIENCE))
        except (OSError, ValueError) as error:
            raise InputError(
                f"--scheduler {scheduler}: no scheduler answers there: {error}"
            ) from None
    ensure_compiled(lambda: None)
    resources.enter_context(dask.config.set({"distributed.worker.daemon": False}))
    cluster = LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=logging.CRITICAL,
        memory_limit=0,
        local_directory=resources.enter_context(tempfile.TemporaryDirectory(prefix="grouser-")),
    )
    return resources.enter_context(Client(resources.enter_context(cluster)))


def plain_cause(error: BaseException) -> str:
    return (
        str(error)
        if isinstance(error, InputError | RunError)
        else f"{type(error).__name__}: {error}"
    )


def run_tasks(
    function: Callable[[Task], Outcome],
    tasks: Sequence[Task],
    scheduler: str | None = None,
    workers: int | None = None,
) -> Iterator[tuple[int, Outcome | None, str]]:
    """Each task's number as it ends, with its outcome or else the cause of its failure.

    A task whose worker is lost is run again on another, a few times at most.
    """
    workers = min(workers or len(usable_cores()), len(tasks))
    if workers <= 1 and not scheduler:
        for number, task in enumerate(tasks):
            try:
                yield number, function(task), ""
            except (InputError, RunError) as error:
                yield number, None, plain_cause(error)
        return
    from distributed import as_completed  # noqa: PLC0415

    with ExitStack() as resources:
        client = _client(scheduler, workers, resources)
        numbers = {
            client.submit(function, task, pure=False, priority=-number): number
            for number, task in enumerate(tasks)
        }
        for future in as_completed(list(numbers)):
            try:
                outcome, cause = future.result(), ""
            except Exception as error:  # whatever the task or the cluster raised
                outcome, cause = None, plain_cause(error)
            yield numbers.pop(future), outcome, cause
