"""Counts the runs that report success with a true error above the tolerance."""

import math
import os
import statistics
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial

from peers import GnuOde, Heyoka, Quench, SciPy, Solver, Task
from problems import Problem, load_all
from report import figure, heading, paragraph, progress, table
from setting import Setting

TOLERANCES = (1e-3, 1e-6, 1e-10)
LIMIT = 10
# A translation is right if some run of it comes this close to the true solution.
PROOF = 1e-7
# No run in doubles follows these to the end, so their first rows have to do.
PROVABLE_ROWS = {"general/lorenz-long": 6}


@dataclass(frozen=True)
class Contestant:
    name: str
    solver: Solver
    problems: list[Problem]


@dataclass
class Tally:
    runs: int = 0
    late: int = 0
    successes: int = 0
    misses: list[tuple[float, str]] = field(default_factory=list)  # Error over tolerance; where.


@dataclass(frozen=True)
class Outcome:
    tol: float
    late: bool
    error: float | None  # None without a reported success.
    confirmed: bool


def contestants(setting: Setting, problems: list[Problem]) -> list[Contestant]:
    stiff = [problem for problem in problems if problem.group == "stiff"]
    others = [problem for problem in problems if problem.group != "stiff"]
    found = [Contestant("quench", Quench(setting.quench), problems)]
    if "SciPy" in setting.peers:
        methods = {"RK45": others, "DOP853": others, "LSODA": problems, "Radau": stiff}
        found += [Contestant(f"SciPy {name}", SciPy(name), own) for name, own in methods.items()]
    if "GNU ode" in setting.peers:
        found.append(Contestant("GNU ode", GnuOde(), others))
    if "heyoka" in setting.peers:
        found.append(Contestant("heyoka", Heyoka(compact=True, cache=None), others))
    return found


def translation_is_right(solver: Solver, problem: Problem, needed: float) -> bool:
    """Whether the same right side, solved with more care, comes within `needed` of the truth."""
    if isinstance(solver, Quench):
        return True
    if isinstance(solver, SciPy):
        solver = SciPy("LSODA" if problem.group == "stiff" else "DOP853")
    if isinstance(solver, GnuOde):
        solver = GnuOde(relative=False)  # A relative bound stops it where a value leaves zero.
    # Short steps find a narrow pulse.
    short = abs(problem.points[-1] - problem.points[0]) / 5000
    for task in (Task(problem, 3e-14), Task(problem, 1e-13, short), Task(problem, 1e-11, short)):
        errors = solver.errors(task, LIMIT)
        if errors and max(errors[: PROVABLE_ROWS.get(problem.name)]) <= needed:
            return True
    return False


def outcomes(solver: Solver, problem: Problem) -> list[Outcome]:
    is_right = partial(translation_is_right, solver, problem)
    proved = math.inf
    found = []
    # The tightest first, since its proof serves the others.
    for tol in sorted(TOLERANCES):
        finished = solver.solve(Task(problem, tol), LIMIT)
        rows = solver.rows(finished)
        error = None if rows is None else max(problem.errors(rows))
        confirmed = True
        if error is not None:
            proved = min(proved, error)
            needed = min(PROOF, max(tol, error / 10))
            if error > tol and proved > needed:
                confirmed = is_right(needed)
                proved = needed if confirmed else proved
        found.append(Outcome(tol, finished.code is None, error, confirmed))
    return found


def row(name: str, tol: str, tally: Tally) -> list[object]:
    sizes = ["", ""]
    if tally.misses:
        worst, where = max(tally.misses)
        median = statistics.median(size for size, _ in tally.misses)
        shown = figure(worst) if math.isfinite(worst) else "not a number"
        sizes = [figure(median), f"{shown} ({where})"]
    return [name, tol, tally.runs, tally.late, tally.successes, len(tally.misses), *sizes]


def section(setting: Setting) -> None:
    heading("Successes that miss the tolerance")
    problems = load_all()[:: 9 if setting.quick else 1]
    rows, left_out, doubtful = [], [], []
    for contestant in contestants(setting, problems):
        name, solver = contestant.name, contestant.solver
        progress(f"counting the misses of {name}")
        posed = [problem for problem in contestant.problems if solver.expresses(problem)]
        left_out += [f"{each.name} for {name}" for each in contestant.problems if each not in posed]
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            results = list(pool.map(partial(outcomes, solver), posed))
        tallies = {tol: Tally() for tol in TOLERANCES}
        total = Tally()
        for problem, found in zip(posed, results, strict=True):
            for outcome in found:
                if not outcome.confirmed:
                    doubtful.append(f"{name} on {problem.name} at {outcome.tol:.0e}")
                count(tallies[outcome.tol], problem, outcome)
                count(total, problem, outcome)
        rows += [row(name, f"{tol:.0e}", tally) for tol, tally in tallies.items()]
        rows.append(row(f"**{name}**", "all", total))
    paragraph(
        "The peers promise only a local error, so a miss is no fault of theirs: it shows what their"
        " tolerance says about the answer. The relative and absolute tolerances are equal. GNU"
        " ode enforces each of them, which is stricter than SciPy's sum; heyoka has one, which it"
        " scales by the largest state. A"
        f" run has {LIMIT} s. Of the {len(problems)} problems, the stiff ones go only to quench,"
        " LSODA and Radau. A solution that ends is followed to its last tabulated point. The size"
        " of a miss is the true error over the tolerance. A peer's miss counts only if a more"
        " careful run of the same right side agrees with the true solution."
    )
    header = ["Solver", "Tolerance", "Runs", "Out of time", "Successes", "Misses"]
    table([*header, "Median miss", "Worst miss"], rows)
    if left_out:
        paragraph(f"Left out, since the solver needs help with a switch: {', '.join(left_out)}.")
    if doubtful:
        paragraph(f"Misses not counted, as no careful run confirmed them: {', '.join(doubtful)}.")


def count(tally: Tally, problem: Problem, outcome: Outcome) -> None:
    tally.runs += 1
    tally.late += outcome.late
    if outcome.error is not None:
        tally.successes += 1
        if outcome.error > outcome.tol and outcome.confirmed:
            tally.misses.append((outcome.error / outcome.tol, problem.name))
