"""Times published models against libroadrunner, at equal true error.

A model is `NAME.xml` in SBML, the same as a script in `NAME.ivp`, and true rows in `NAME.csv`,
whose header has the script's states as products of SBML ids.
"""

import csv
import json
import math
import statistics
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from problems import ROOT, Rows
from processes import BenchmarkError, run
from report import figure, heading, milliseconds, paragraph, progress, table
from setting import Setting

TARGET = 1e-6
# The peer's relative tolerances, loosest first, and its absolute ones as shares of each.
TOLERANCES = [10.0**-power for power in range(4, 13)]
ABSOLUTE_SHARES = (1.0, 1e-3, 1e-6)
SIZES = (("Up to 20", 0, 20), ("21 to 50", 20, 50), ("Over 50", 50, math.inf), ("All", 0, math.inf))
# A job is repeated for this many seconds, and the least time counts.
PATIENCE = 0.05


@dataclass(frozen=True)
class Model:
    path: Path
    columns: list[list[str]]
    truth: Rows

    @staticmethod
    def read(path: Path) -> "Model":
        header, *lines = csv.reader(path.with_suffix(".csv").read_text().splitlines())
        truth = [[float(cell) for cell in line] for line in lines if line]
        return Model(path, [name.split("*") for name in header[1:]], truth)

    @property
    def times(self) -> list[float]:
        return [row[0] for row in self.truth]

    def error(self, rows: Sequence[Sequence[float]]) -> float:
        """Of rows that hold the states alone."""
        errors = [
            abs(got - true) / max(1.0, abs(true))
            for row, (_, *truth) in zip(rows, self.truth, strict=True)
            for got, true in zip(row, truth, strict=True)
        ]
        return math.inf if any(map(math.isnan, errors)) else max(errors)


@dataclass(frozen=True)
class Timing:
    name: str
    states: int
    ours: float
    simulate: float
    load: float


def section(setting: Setting) -> None:
    heading("Published models")
    if setting.models is None or "libroadrunner" not in setting.peers:
        paragraph("Skipped: install libroadrunner, and give a folder with `--models`.")
        return
    paths = sorted(setting.models.rglob("*.xml"))[:: 6 if setting.quick else 1]
    timer, timings = build_timer(), []
    for path in paths:
        progress(f"timing {path.stem}")
        model = Model.read(path)
        if peer := time_peer(model):
            ours = time_ours(setting, timer, model)
            timings.append(Timing(path.stem, len(model.columns), ours, *peer))
    paragraph(
        f"libroadrunner reaches {TARGET:g} on {len(timings)} of {len(paths)} models. The ratio is"
        " quench's time to read, compile and solve over the time of `simulate` alone."
    )
    rows = []
    for label, above, most in SIZES:
        if group := [timing for timing in timings if above < timing.states <= most]:
            mean = statistics.geometric_mean(timing.ours / timing.simulate for timing in group)
            rows.append([label, len(group), figure(mean)])
    table(["States", "Models", "Ratio, geometric mean"], rows)
    timings.sort(key=lambda timing: (timing.load + timing.simulate) / timing.ours)
    rows = [
        [
            timing.name,
            milliseconds(timing.ours),
            milliseconds(timing.load + timing.simulate),
            figure(timing.ours / (timing.load + timing.simulate)),
        ]
        for timing in timings[:5]
    ]
    table(["Slowest", "quench", "libroadrunner, load and solve", "Ratio"], rows)


def build_timer() -> str:
    """The program of `cargo bench`. Like the peer, it is timed inside a running process."""
    progress("building the timer")
    command = ["cargo", "bench", "--no-run", "--message-format=json"]
    messages = run([*command, f"--manifest-path={ROOT / 'Cargo.toml'}"], limit=3600).stdout
    built = [json.loads(line) for line in messages.splitlines()]
    return next(str(one["executable"]) for one in built if "bench" in kinds(one))


def kinds(message: dict[str, dict[str, list[str]]]) -> list[str]:
    return message.get("target", {}).get("kind", []) if "executable" in message else []


def time_ours(setting: Setting, timer: str, model: Model) -> float:
    script, points = str(model.path.with_suffix(".ivp")), list(map(repr, model.times))
    command = [setting.quench, "solve", script, "--at=" + ",".join(points), "--format=json"]
    rows = json.loads(run(command).stdout)["rows"]
    # The true rows have errors of their own.
    if model.error([row[-len(model.columns) :] for row in rows]) > 2 * TARGET:
        raise BenchmarkError(f"quench misses on {model.path.stem}")
    return float(run([timer, "model", script, *points]).stdout)


def time_peer(model: Model) -> tuple[float, float] | None:
    """The times to simulate and to load, with the quickest tolerances that reach the target."""
    import roadrunner  # type: ignore[import-not-found,import-untyped,unused-ignore]

    roadrunner.Logger.setLevel(roadrunner.Logger.LOG_FATAL)
    start = time.perf_counter()
    try:
        peer = roadrunner.RoadRunner(str(model.path))
    except RuntimeError:
        return None
    load = time.perf_counter() - start
    species = {*peer.model.getFloatingSpeciesIds(), *peer.model.getBoundarySpeciesIds()}
    names = sorted({name for column in model.columns for name in column})
    peer.timeCourseSelections = [
        f"[{name}]" if name in species and not peer.getHasOnlySubstanceUnits(name) else name
        for name in names
    ]
    peer.integrator.maximum_num_steps = 1_000_000

    def simulate(relative: float, absolute: float) -> tuple[float, Rows | None]:
        peer.resetAll()
        peer.integrator.relative_tolerance = relative
        peer.integrator.absolute_tolerance = absolute
        start = time.perf_counter()
        try:
            result = peer.simulate(times=sorted({0.0, *model.times}))
        except RuntimeError:
            return 0.0, None
        seconds = time.perf_counter() - start
        rows = [dict(zip(names, row, strict=True)) for row in result.tolist()[-len(model.truth) :]]
        products = [[math.prod(row[name] for name in of) for of in model.columns] for row in rows]
        return seconds, products

    best = math.inf
    for share in ABSOLUTE_SHARES:
        for tolerance in TOLERANCES:
            seconds, rows = simulate(tolerance, tolerance * share)
            if seconds > 2 * best:
                break
            if rows and model.error(rows) <= TARGET:
                times = [seconds]
                while len(times) < 3 and sum(times) < PATIENCE:
                    times.append(simulate(tolerance, tolerance * share)[0])
                best = min(best, *times)
                break
    return (best, load) if best < math.inf else None
