"""Times whole processes, from text to answer, at equal true error."""

from dataclasses import dataclass

from peers import GnuOde, Heyoka, Quench, SciPy, Solver, Task
from problems import Problem, load
from processes import BenchmarkError, Finished, median_times, run
from report import figure, heading, milliseconds, paragraph, progress, table, verdict
from setting import Setting

ERROR = 1e-8
PROBLEMS = ("lorenz", "arenstorf", "pleiades", "detest-d5", "detest-e2")
# From loose to tight, since the true error does not fall steadily enough to bisect.
TOLERANCES = [float(f"{10 ** (-quarter / 4):.1e}") for quarter in range(20, 63)]
TARGETS = {"GNU ode": 2, "SciPy": 50, "heyoka": 50}  # Times faster.
LIMIT = 60


@dataclass(frozen=True)
class Entry:
    """One way to use a solver, with the tolerance that it needs."""

    peer: str
    way: str
    solver: Solver
    task: Task

    def run(self) -> Finished:
        return run(*self.solver.command(self.task), LIMIT)

    def error(self) -> float:
        rows = self.solver.rows(self.run())
        if rows is None:
            raise BenchmarkError(f"{self.peer} gave up on {self.task.problem.name}")
        return max(self.task.problem.errors(rows))


def loosest(solver: Solver, problem: Problem, tolerances: list[float]) -> Task:
    """The first tolerance that reaches the error, or else the one that comes closest."""
    tried = []
    for tol in tolerances:
        if errors := solver.errors(Task(problem, tol), LIMIT):
            if max(errors) <= ERROR:
                return Task(problem, tol)
            tried.append((max(errors), tol))
    if not tried:
        raise BenchmarkError(f"{solver} gave up on {problem.name} at every tolerance")
    return Task(problem, min(tried)[1])


def entries(setting: Setting, problem: Problem) -> list[Entry]:
    found = []
    if "GNU ode" in setting.peers and problem.path.stem == "lorenz":
        for flag in ("-r", "-e"):
            for slack in (1000, 50):
                ode = GnuOde(relative=flag == "-r", absolute=flag == "-e", slack=slack)
                way = f"`{flag} tol tol/{slack}`"
                found.append(Entry("GNU ode", way, ode, loosest(ode, problem, TOLERANCES)))
    if "SciPy" in setting.peers:
        scipy = SciPy("DOP853", plain_floats=True)
        found.append(Entry("SciPy", "DOP853", scipy, loosest(scipy, problem, TOLERANCES)))
    if "heyoka" in setting.peers:
        cache = setting.scratch / "heyoka"
        compact, unrolled = Heyoka(True, cache), Heyoka(False, cache)
        task = loosest(compact, problem, TOLERANCES)
        found.append(Entry("heyoka", "compact mode", compact, task))
        # The modes differ only in rounding, and this one is too slow to compile for a search.
        task = loosest(unrolled, problem, [tol for tol in TOLERANCES if tol <= task.tol])
        found.append(Entry("heyoka", "default mode", unrolled, task))
    return found


def compare(setting: Setting, problem: Problem) -> list[list[str]]:
    ours = Entry("quench", "", Quench(setting.quench), Task(problem, ERROR))
    field = [ours, *entries(setting, problem)]
    # This first run of each also warms the caches.
    errors = [entry.error() for entry in field]
    times = median_times([entry.run for entry in field], setting.repetitions)

    def row(index: int) -> list[str]:
        entry = field[index]
        error = f"{errors[index]:.1e}" + ("" if errors[index] <= ERROR else " (not reached)")
        solver = f"{entry.peer}, {entry.way}" if entry.way else entry.peer
        return [
            problem.path.stem,
            solver,
            f"{entry.task.tol:.1e}",
            error,
            milliseconds(times[index]),
        ]

    rows = [[*row(0), "", ""]]
    for peer, factor in TARGETS.items():
        ways = [index for index, entry in enumerate(field) if entry.peer == peer]
        if ways:
            best = min(ways, key=lambda index: (max(errors[index], ERROR), times[index]))
            ratio = times[0] / times[best]
            met = ratio <= 1 / factor and errors[0] <= ERROR
            shown = f"1/{figure(1 / ratio)}" if ratio < 0.1 else figure(ratio)
            rows.append([*row(best), shown, verdict("0.5" if factor == 2 else f"1/{factor}", met)])
    return rows


def section(setting: Setting) -> None:
    heading("Whole process, at equal true error")
    rows = []
    for name in PROBLEMS[:1] if setting.quick else PROBLEMS:
        progress(f"timing {name}")
        rows += compare(setting, load(f"general/{name}"))
    paragraph(
        f"The true error is the largest `abs(error)/max(1, abs(y))` at 21 points. quench is asked"
        f" for {ERROR:.0e}. Each peer gets the loosest tolerance that reaches it, searched at four"
        " to a decade, or else its most accurate one, and the fastest of the ways to call it that"
        " were tried. Times are medians of interleaved rounds, and include"
        " starting and importing. heyoka's disk cache is warm, so it loads its compiled code; a"
        " first run takes longer. It is also spared its optional import of SymPy."
        " The ratio is quench's time over the peer's."
    )
    table(["Problem", "Solver", "Tolerance", "True error", "Time", "Ratio", "Target"], rows)
