"""The batch's work on dask.distributed. Each dask worker hands its runs to processes of its own."""

import time
from collections.abc import Generator, Iterable
from contextlib import suppress
from typing import Any

from cds_uncertainty.automation.jobs import Job, Reply
from cds_uncertainty.automation.workers import Workers, as_finished
from cds_uncertainty.messages import InputError, refusal

CONNECTING_S = 10
WITHOUT_WORKERS_S = 60
AT_ONCE = 512

_workers = Workers()  # those of the dask worker that imports this module


def _work(line: bytes, timeout_s: float) -> dict[str, Any]:
    return vars(_workers.work(Job.from_line(line), timeout_s))


def on_cluster(jobs: Iterable[Job], address: str, timeout_s: float) -> Generator[tuple[Job, Reply]]:
    """The scheduler gives the runs of a worker that is lost to the others."""
    try:
        import distributed
    except ImportError:
        remedy = 'Install it with: pip install "cds-uncertainty[cluster]"'
        raise refusal("unavailable", "", "--scheduler needs dask.", remedy) from None
    resume = "The runs that are done are kept, and the next batch does the rest."

    def submit(job: Job) -> Any:
        return client.submit(_work, job.as_line(), timeout_s, pure=False)

    def some_finished(futures: list[Any]) -> list[Any]:
        manned = time.monotonic()
        while not (finished := [future for future in futures if future.done()]):
            with suppress(TimeoutError):
                distributed.wait(futures, timeout=1, return_when="FIRST_COMPLETED")
            if client.nthreads():
                manned = time.monotonic()
            elif time.monotonic() - manned > WITHOUT_WORKERS_S:
                remedy = f"Start some with `dask worker`. {resume}"
                raise refusal("unavailable", address, "the scheduler has no workers.", remedy)
        return finished

    try:
        client = distributed.Client(address, timeout=CONNECTING_S)
    except (OSError, ValueError) as error:
        remedy = "Start one with `dask scheduler`."
        raise refusal("unavailable", address, f"no scheduler answers here ({error}).", remedy) from None
    with client:
        try:
            for job, future in as_finished(jobs, submit, some_finished, AT_ONCE):
                if future.status == "error":
                    fault = f"{job.place.folder}: the cluster could not evaluate it ({future.exception()})."
                    yield job, Reply([fault], [])
                else:
                    yield job, Reply(**future.result())
        except InputError:
            raise
        except Exception as error:  # dask has many ways of saying so
            message = f"the scheduler was lost ({type(error).__name__}: {error})."
            raise refusal("unavailable", address, message, resume) from None
