"""Measures quench alone: latency, growth with the work, memory and threads."""

import json
import shutil
import subprocess
from collections.abc import Callable
from functools import partial

from problems import FOLDER
from processes import BenchmarkError, Finished, attempt, median_times, run
from report import figure, heading, milliseconds, paragraph, progress, table, verdict
from setting import Setting

SPRING = "y'' = -y; y(0) = 1; y'(0) = 0"
# Errors die out here, so that a run of any length keeps the tolerance.
FORCED = "y' = sin(t) - y; y(0) = 0"
CHAINS = {
    "Non-stiff chain": "{left} - {right} - {own}^3/100",
    "Stiff chain": "1e6*({left} - 2*{own} + {right}) - {own}^3 + sin(t)",
}
SUMMARY = ["--points=21", "--format=json"]


def section(setting: Setting) -> None:
    for part in (latency, growth, memory, threads):
        progress(f"measuring {part.__name__}")
        part(setting)


def steps_and_method(finished: Finished) -> tuple[int, str]:
    answer = json.loads(finished.stdout)
    return answer["stats"]["nodes"], answer["method"]


def latency(setting: Setting) -> None:
    heading("At the prompt")
    entries = ("show g'''", "check", "set tol 1e-10; solve")
    rows = []
    for path in sorted(FOLDER.glob("paper/*.ivp")):
        text = path.read_text(encoding="utf-8")
        jobs = [partial(run, [setting.quench], f"{text}\n{entry}\n") for entry in entries]
        times = median_times(jobs, setting.repetitions)
        rows.append([path.stem, *map(milliseconds, times), verdict("20 ms", max(times) <= 0.02)])
    paragraph("Each time is that of a whole process, which reads the problem and then the entry.")
    table(["Problem", *(f"`{entry}`" for entry in entries), "Target"], rows)


def chain(rate: str, size: int) -> str:
    """A ring, so that each equation does the same whatever the size."""
    lines = []
    for i in range(size):
        formula = rate.format(left=f"u{(i - 1) % size}", own=f"u{i}", right=f"u{(i + 1) % size}")
        lines += [f"u{i}' = {formula}", f"u{i}(0) = sin(2*pi*{i % 10}/10)"]
    return "\n".join(lines)


def growth(setting: Setting) -> None:
    heading("Growth with the work")

    def job(text: str, end: int) -> Callable[[], Finished]:
        return partial(run, [setting.quench, "solve", "-", f"--to={end}", *SUMMARY], text)

    end, size, chain_end = (1000, 10, 2) if setting.quick else (20_000, 100, 20)
    # Each case has a label, a number of equations and a job.
    pairs = [[(f"Spring to {x:,}", 2, job(SPRING, x)) for x in (end, 10 * end)]]
    pairs += [
        [(f"{name} of {n:,}", n, job(chain(rate, n), chain_end)) for n in (size, 10 * size)]
        for name, rate in CHAINS.items()
    ]
    rows = []
    for pair in pairs:
        times = median_times([solve for _, _, solve in pair], min(3, setting.repetitions))
        costs = []
        for (label, equations, solve), seconds in zip(pair, times, strict=True):
            steps, method = steps_and_method(solve())
            costs.append(seconds / steps / equations)
            ratio = figure(costs[1] / costs[0]) if len(costs) == 2 else ""
            cost = f"{figure(costs[-1] * 1e9)} ns"
            rows.append([label, method, f"{steps:,}", milliseconds(seconds), cost, ratio])
    paragraph(
        "Whole processes at the default tolerance. The ratio is 1 if the cost of a step for each"
        " equation stays the same with ten times the work."
    )
    table(["Problem", "Method", "Steps", "Time", "Per step and equation", "Ratio"], rows)


def memory(setting: Setting) -> None:
    heading("Memory")
    # What Python learns of a child's peak includes its own size at the fork.
    time = shutil.which("gtime") or shutil.which("time")
    if not time or attempt([time, "-f", "%M", "true"], "", 10).code != 0:
        paragraph("Skipped: install GNU time.")
        return
    solve = [setting.quench, "solve", "-e", FORCED]
    record = setting.scratch / "peak"
    measured = [time, "-f", "%M", "-o", str(record), *solve]
    wanted, trial = 20_000 if setting.quick else 10_000_000, 2000

    def row(output: str, steps: int) -> list[str]:
        megabytes = int(record.read_text()) * 1024 / 1e6
        return [output, f"{steps:,}", f"{figure(megabytes)} MB", verdict("50 MB", megabytes < 50)]

    # The steps depend on the output, so a short run of each kind gives the length.
    steps, _ = steps_and_method(run([*solve, f"--to={trial}", *SUMMARY]))
    finished = run([*measured, f"--to={trial * wanted // steps}", *SUMMARY], limit=600)
    rows = [row("`--points 21`", steps_and_method(finished)[0])]
    steps = csv_steps([*solve, f"--to={trial}"])
    steps = csv_steps([*measured, f"--to={trial * wanted // steps}"])
    rows.append(row("CSV, a row at every node", steps))
    paragraph(f"Peak resident memory for `{FORCED}`.")
    table(["Output", "Steps", "Memory", "Target"], rows)


def csv_steps(command: list[str]) -> int:
    """Counts rows as they come, without keeping them."""
    lines = 0
    with subprocess.Popen([*command, "--format=csv"], stdout=subprocess.PIPE) as child:
        while child.stdout and (block := child.stdout.read(1 << 16)):
            lines += block.count(b"\n")
    if child.returncode != 0:
        raise BenchmarkError(f"`{' '.join(command)}` failed")
    return lines - 2  # The header and the initial row.


def threads(setting: Setting) -> None:
    heading("Sweeps")
    runs = 20 if setting.quick else 4000
    sweep = [setting.quench, "sweep", str(FOLDER / "general/lorenz.ivp"), "--tol=1e-8", "--at=10"]
    sweep.append(f"--vary=rho=20:30:{runs}")
    jobs = [partial(run, [*sweep, "-j", count]) for count in ("1", "2")]
    one, two = median_times(jobs, setting.repetitions)
    row = [f"Lorenz at 1e-8, {runs:,} values of `rho`", milliseconds(one), milliseconds(two)]
    row += [figure(one / two), verdict("1.8", one / two >= 1.8)]
    table(["Sweep", "One thread", "Two threads", "Speed-up", "Target"], [row])
