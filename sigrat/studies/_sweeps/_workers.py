"""Running tasks here, in processes, on an executor or on a Dask cluster."""

import multiprocessing
import os
import pickle
import signal
import threading
from collections.abc import Generator, Iterator, Mapping
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from typing import Any

from sigrat._errors import SigratError
from sigrat.studies._sweeps._tasks import Row, Task, run_task

_CONNECT_SECONDS = 10


def finished(
    tasks: Mapping[int, Task], jobs: int, executor: Any
) -> Generator[tuple[int, list[Row]], None, None]:
    """Each task's number and rows, in the order in which they finish."""
    if not tasks or (executor is None and min(jobs, len(tasks)) == 1):
        yield from ((number, run_task(task)) for number, task in tasks.items())
        return
    with _pool(min(jobs, len(tasks)), executor, tasks) as pool:
        futures = {}
        try:
            for number, task in tasks.items():
                futures[pool.submit(run_task, task)] = number
            for future in as_completed(futures):
                yield futures[future], future.result()
        except BrokenExecutor:
            raise SigratError(
                "a worker died. It may have run out of memory: use fewer jobs. In a script, "
                'call sweep under `if __name__ == "__main__":`.'
            ) from None
        finally:
            for future in futures:
                future.cancel()


@contextmanager
def _pool(jobs: int, executor: Any, tasks: Mapping[int, Task]) -> Iterator[Executor]:
    if executor is None:
        _check_portable(tasks)
        # A forked child would inherit the locks of this process's threads.
        context = multiprocessing.get_context("spawn")
        with ProcessPoolExecutor(jobs, context, _follow_parent) as pool:
            yield pool
    elif isinstance(executor, str):
        with _dask_client(executor) as client:
            yield client.get_executor(pure=False)
    elif hasattr(executor, "get_executor"):
        yield executor.get_executor(pure=False)
    elif hasattr(executor, "submit"):
        yield executor
    else:
        raise SigratError("executor must be an Executor, a Dask client or a scheduler's address.")


def _check_portable(tasks: Mapping[int, Task]) -> None:
    for compressor in {task.compressor for task in tasks.values()}:
        try:
            pickle.dumps(compressor)
        except (pickle.PicklingError, AttributeError, TypeError):
            raise SigratError(
                f"the method {compressor.name!r} cannot be sent to other processes; "
                "define it at the top level of a module, or use one job."
            ) from None


def _follow_parent() -> None:
    """Make a worker end quietly on Ctrl-C, and not outlive a parent that was killed."""

    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=wait, daemon=True).start()


def _dask_client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise SigratError("a scheduler needs Dask; pip install 'sigrat[dask]'.") from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise SigratError(
            f"no Dask scheduler answers at {address!r}; check that it runs, and give its address "
            "as tcp://HOST:PORT."
        ) from None
