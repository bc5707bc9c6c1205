"""Runs programs under a time limit, and times them."""

import contextlib
import io
import multiprocessing
import os
import statistics
import subprocess
import threading
import time
import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from multiprocessing.connection import Connection

FORKS = multiprocessing.get_context("forkserver")
# A module that is not installed is passed over.
FORKS.set_forkserver_preload(["scipy.integrate", "heyoka"])


class BenchmarkError(Exception):
    """Something went wrong that would make a figure meaningless."""


@dataclass(frozen=True)
class Finished:
    code: int | None  # None if it ran out of time.
    stdout: str = ""
    stderr: str = ""
    seconds: float = 0.0


def attempt(command: Sequence[str], stdin: str, limit: float) -> Finished:
    start = time.perf_counter()
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, text=True) as child:
        # The timeout of `communicate` polls with sleeps as long as the times being measured.
        timer = threading.Timer(limit, child.kill)
        timer.daemon = True
        timer.start()
        stdout, stderr = child.communicate(stdin)
        seconds = time.perf_counter() - start
        timer.cancel()
    return Finished(None if seconds >= limit else child.returncode, stdout, stderr, seconds)


def run(command: Sequence[str], stdin: str = "", limit: float = 120) -> Finished:
    """Runs a command that has to succeed."""
    finished = attempt(command, stdin, limit)
    if finished.code != 0:
        cause = f"took over {limit} s" if finished.code is None else finished.stderr.strip()
        raise BenchmarkError(f"`{' '.join(command)}` failed: {cause}")
    return finished


def attempt_forked(script: str, limit: float) -> Finished:
    """Runs Python text in a process that has imported the peers already. It is not timed."""
    receiver, sender = FORKS.Pipe(duplex=False)
    child = FORKS.Process(target=_execute, args=(script, sender), daemon=True)
    child.start()
    sender.close()
    try:
        finished: Finished = receiver.recv() if receiver.poll(limit) else Finished(None)
    except EOFError:
        finished = Finished(-1, stderr="the process died")
    child.kill()
    child.join()
    receiver.close()
    return finished


def _execute(script: str, sender: "Connection[Finished, Finished]") -> None:
    # Warnings from native code would land in the tables.
    silence = os.open(os.devnull, os.O_WRONLY)
    os.dup2(silence, 1)
    os.dup2(silence, 2)
    stdout = io.StringIO()
    try:
        with contextlib.redirect_stdout(stdout):
            exec(script, {})
        sender.send(Finished(0, stdout.getvalue()))
    except SystemExit as stop:
        sender.send(Finished(1, stderr=str(stop)))
    except Exception:
        sender.send(Finished(-1, stderr=traceback.format_exc()))


def median_times(jobs: Sequence[Callable[[], Finished]], repetitions: int) -> list[float]:
    """The jobs take turns, so that a change in the machine's load reaches all of them."""
    rounds = [[_turn(job) for job in jobs] for _ in range(repetitions)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def _turn(job: Callable[[], Finished]) -> float:
    """A short job is repeated, or it would mostly measure the caches that the last one left."""
    times = [job().seconds]
    while sum(times) < 0.05:
        times.append(job().seconds)
    return statistics.median(times)
