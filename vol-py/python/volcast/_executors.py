"""A job's tasks on a Dask client, or on any `concurrent.futures` executor."""

import dataclasses
import os
from typing import Any, Protocol

from . import _core
from ._calls import Call
from ._errors import VolcastError
from ._notes import note_of, warn
from ._output import Output
from ._progress import Bar
from ._types import Frame


class Executor(Protocol):
    """A Dask client, or an executor of `concurrent.futures`."""

    def submit(self, function: Any, /, *arguments: Any) -> Any:
        """Starts `function(*arguments)`, and returns its future."""


def run_on(executor: Executor | None, job: str, call: Call[Frame]) -> Output[Frame]:
    """What `call.run(job)` gives."""
    if executor is None:
        return call.run(job)
    read = call.with_settings(step="read").run(job)
    if job == "study":
        # A worker may run in another folder.
        out, data = (folder and os.path.abspath(folder) for folder in read.parsed())
        call = call.with_settings(out=out, data=data)
    else:
        # The data are read once, here: a worker may not have the files.
        call = dataclasses.replace(call, source=None, realized=None, events=None, implied=None, join=())
        call = dataclasses.replace(call, panel=_core.Panel(read.contents))
    count = call.with_settings(step="count").run(job).parsed()
    results = _results(executor, job, call, count)
    return dataclasses.replace(call, results=results).with_settings(step="gather").run(job)


def _do_task(job: str, call: Call[object], task: int, count: int) -> bytes:
    contents: bytes = _core.run(job, call.with_settings(step={"task": [task, count]}))["contents"]
    return contents


def _same(call: Call[Frame]) -> Call[Frame]:
    return call


def _results(executor: Any, job: str, call: Call[object], count: int) -> list[bytes]:
    """Each task's result. One that the executor loses is done here."""
    is_dask = hasattr(executor, "scheduler_info")
    keywords = {"pure": False} if is_dask else {}
    # As a task's result, the data reach each worker once, and Dask makes them again if their worker dies.
    sent = executor.submit(_same, call, **keywords) if is_dask else call
    futures, results, bar = [], [], Bar()
    losses: list[Exception] = []
    try:
        for task in range(count):
            try:
                futures.append(executor.submit(_do_task, job, sent, task, count, **keywords))
            except RuntimeError as cause:
                losses.append(cause)
                break
        for task in range(count):
            if not call.settings.get("quiet"):
                bar(task, count)
            try:
                results.append(futures[task].result())
            except VolcastError:
                raise
            except Exception as cause:
                losses.append(cause)
                results.append(_do_task(job, call, task, count))
    finally:
        bar.close()
        for future in futures[len(results) :]:
            future.cancel()
    if losses:
        message = f"the executor lost tasks, which were done here; the first cause: {losses[0]!r}"
        warn([note_of("warning", "other", message, [])])
    return results
