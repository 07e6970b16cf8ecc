"""Evaluate in other processes, so that a run which hangs, or crashes a native library, costs only itself.

They are plain child processes, since a dask worker may not have those of `multiprocessing`. Each serves run after
run, and ends when its parent does.
"""

import json
import os
import queue
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from itertools import islice
from typing import Any, TypeVar

from cds_uncertainty.automation.jobs import VERSION, Job, Reply
from cds_uncertainty.messages import InputError, refusal
from cds_uncertainty.storage import store

WAIT_S = 2.0  # for an export that is being written as the batch comes by
STARTING_S = 300.0
# With -P, the working folder, which may be a data folder, is not searched for code.
_SERVE = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
Pending = TypeVar("Pending")


class _Worker:
    def __init__(self) -> None:
        self.timed_out = False
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", _SERVE, *filter(None, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=_ONE_THREAD | dict(os.environ),
        )

    def ask(self, line: bytes, timeout_s: float) -> bytes:
        """The answer, which is empty if the process died or was stopped."""
        timer = threading.Timer(timeout_s, self._stop)
        timer.daemon = True
        timer.start()
        try:
            if self.process.stdin and self.process.stdout:
                self.process.stdin.write(line)
                self.process.stdin.flush()
                return self.process.stdout.readline()
        except (OSError, ValueError):
            pass
        finally:
            timer.cancel()
        return b""

    def _stop(self) -> None:
        self.timed_out = True
        self.process.kill()

    def close(self) -> int:
        with suppress(subprocess.TimeoutExpired):  # one that has crashed keeps its own exit status
            self.process.wait(0.01)
        self.process.kill()
        for pipe in filter(None, (self.process.stdin, self.process.stdout)):
            with suppress(OSError):
                pipe.close()
        return self.process.wait()


class Workers:
    """As many processes as there are threads that call `work` at once."""

    def __init__(self) -> None:
        self._idle: queue.SimpleQueue[_Worker] = queue.SimpleQueue()
        self._all: set[_Worker] = set()
        self._closed = False

    def work(self, job: Job, timeout_s: float) -> Reply:
        try:
            worker = self._idle.get_nowait()
        except queue.Empty:
            return self._in_fresh(job, timeout_s)
        reply = self._ask(worker, job, timeout_s)
        # The crash may be owed to an earlier run.
        return self._in_fresh(job, timeout_s) if reply.broke and not worker.timed_out else reply

    def _in_fresh(self, job: Job, timeout_s: float) -> Reply:
        try:
            if not self._closed:
                self._all.add(worker := _Worker())
                if worker.ask(b"", STARTING_S):
                    return self._ask(worker, job, timeout_s)
                worker.close()
        except OSError as error:
            return Reply([f"{job.place.folder}: no process could be started for it ({error}). Use fewer --jobs."], [])
        return Reply([f"{job.place.folder}: the process that was to evaluate it did not start."], [])

    def _ask(self, worker: _Worker, job: Job, timeout_s: float) -> Reply:
        if (answer := worker.ask(job.as_line(), timeout_s)).endswith(b"\n"):
            self._idle.put(worker)
            return Reply(**json.loads(answer))
        self._all.discard(worker)
        code = worker.close()
        why = f"crashed (exit status {code}). Try `inspect` on each export to find the cause"
        if worker.timed_out:
            why = f"was stopped after {timeout_s:g} s. Look for an export that cannot be read, or raise --timeout"
        return Reply([f"{job.place.folder}: its evaluation {why}."], [], broke=True)

    def close(self) -> None:
        self._closed = True
        for worker in list(self._all):
            worker.process.kill()
        for worker in list(self._all):
            worker.close()


def as_finished(
    jobs: Iterable[Job],
    submit: Callable[[Job], Pending],
    some_finished: Callable[[list[Pending]], Iterable[Pending]],
    at_once: int,
) -> Generator[tuple[Job, Pending]]:
    """Keeps only `at_once` jobs submitted, so that memory does not grow with their number."""
    waiting, pending = iter(jobs), dict[Pending, Job]()
    while pending := pending | {submit(job): job for job in islice(waiting, at_once - len(pending))}:
        for finished in some_finished(list(pending)):
            yield pending.pop(finished), finished


def locally(jobs: Iterable[Job], processes: int, timeout_s: float) -> Generator[tuple[Job, Reply]]:
    workers, threads = Workers(), ThreadPoolExecutor(processes)

    def submit(job: Job) -> Future[Reply]:
        return threads.submit(workers.work, job, timeout_s)

    try:
        # Windows lets Ctrl+C through only between waits.
        for job, future in as_finished(jobs, submit, lambda some: wait(some, 1, FIRST_COMPLETED).done, 2 * processes):
            yield job, future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        workers.close()


def serve() -> None:
    """The child's side. Its standard streams are put out of the way, since libraries print to them."""
    import signal

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides
    questions, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for stream in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), stream)
    lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        for line in questions:
            lines.put(line)
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()

    answer: dict[str, Any] = {}
    while True:
        answers.write(json.dumps(answer).encode() + b"\n")
        answers.flush()
        answer = vars(_evaluate(Job.from_line(lines.get())))


def _evaluate(job: Job) -> Reply:
    from cds_uncertainty.evaluation.provisional import Pace
    from cds_uncertainty.storage.running import evaluate_and_store

    folder = job.place.folder
    try:
        if job.version != VERSION:
            remedy = "Install the same."
            raise refusal("version", folder, f"a worker has version {VERSION}, not {job.version}.", remedy)
        if not folder.is_dir():
            remedy = "Give it the same path on every machine."
            raise refusal("unavailable", folder, "a worker does not see this folder.", remedy)
        with store.locked(job.results):
            outcome = evaluate_and_store(job.place, job.results, job.options, Pace(job.closing, WAIT_S))
    except InputError as error:
        return Reply([str(error)], [])
    except Exception as error:
        traceback.print_exc()
        return Reply([store.unforeseen(folder, error)], [])
    return Reply([] if outcome.written else list(outcome.status.errors), [notice.message for notice in outcome.notices])
