"""Runs independent tasks on dask.distributed: on this machine's cores, or on a cluster."""

import logging
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from functools import partial
from typing import Any, TypeVar

from grouser.coupling.connections import usable_cores
from grouser.release import release
from grouser.simulation.precompile import ensure_compiled
from mechanics.errors import InputError, RunError

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")
_PATIENCE = 10  # s, for a scheduler to answer


def _check_workers(client: Any, scheduler: str) -> None:
    try:
        releases = client.run(release)
    except Exception as error:  # such as a worker that cannot import Grouser
        raise InputError(f"--scheduler {scheduler}: {plain_cause(error)}") from None
    if not releases:
        print(f"Waiting for a worker to join {scheduler}", file=sys.stderr)
    for worker, theirs in releases.items():
        if theirs != release():
            raise InputError(f"The worker {worker} has Grouser {theirs}, and this is {release()}.")


def _client(scheduler: str | None, workers: int, resources: ExitStack) -> Any:
    import dask  # noqa: PLC0415 (slow to load, like the next)
    from distributed import Client, LocalCluster  # noqa: PLC0415

    if scheduler:
        try:
            client = resources.enter_context(Client(scheduler, timeout=_PATIENCE))
        except (OSError, ValueError) as error:
            raise InputError(
                f"--scheduler {scheduler}: no scheduler answers there: {error}"
            ) from None
        _check_workers(client, scheduler)
        return client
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
    if type(error).__name__ == "KilledWorker":
        return "It was tried on several workers, and each of them died."
    ours = isinstance(error, InputError | RunError)
    return str(error) if ours else f"{type(error).__name__}: {error}"


def _as_it_is(value: Any) -> Any:
    return value


class Workers:
    """They start with the first tasks that need them, and serve until they are closed.

    `shared` travels once to each. A task whose worker is lost is run again on another, a few
    times at most.
    """

    def __init__(
        self, scheduler: str | None = None, count: int | None = None, shared: Sequence[object] = ()
    ) -> None:
        self._scheduler, self._count, self._shared = scheduler, count or len(usable_cores()), shared
        self._resources, self._client, self._common = ExitStack(), None, list[Any]()

    def close(self) -> None:
        self._resources.close()

    def _started(self) -> Any:
        if self._client is None:
            self._client = client = _client(self._scheduler, self._count, self._resources)
            self._resources.enter_context(warnings.catch_warnings())
            warnings.filterwarnings("ignore", "Sending large graph")
            # Unlike scattered data, a task's result is made again if its workers are lost.
            # `partial` keeps Dask from looking for tasks and keys in the data.
            self._common = [client.submit(partial(_as_it_is, x), pure=False) for x in self._shared]
        return self._client

    def run(
        self, function: Callable[..., Outcome], tasks: Sequence[Task]
    ) -> Iterator[tuple[int, Outcome | None, str]]:
        """Each task's number as it ends, with `function(task, *shared)` or else why that failed."""
        if not tasks or (self._count <= 1 and not self._scheduler):
            for number, task in enumerate(tasks):
                try:
                    yield number, function(task, *self._shared), ""
                except Exception as error:  # as on a cluster: one task's failure spares the others
                    yield number, None, plain_cause(error)
            return
        from distributed import as_completed  # noqa: PLC0415

        submit = partial(self._started().submit, pure=False)
        numbers = {
            submit(partial(function, task), *self._common, priority=-number): number
            for number, task in enumerate(tasks)
        }
        for future in as_completed(list(numbers)):
            try:
                outcome, cause = future.result(), ""
            except Exception as error:  # whatever the task or the cluster raised
                outcome, cause = None, plain_cause(error)
            yield numbers.pop(future), outcome, cause


def run_tasks(
    function: Callable[..., Outcome],
    tasks: Sequence[Task],
    scheduler: str | None = None,
    workers: int | None = None,
    shared: Sequence[object] = (),
) -> Iterator[tuple[int, Outcome | None, str]]:
    """As `Workers.run`, on workers of their own."""
    count = min(workers or len(usable_cores()), len(tasks))
    with closing(Workers(scheduler, count, shared)) as pool:
        yield from pool.run(function, tasks)
