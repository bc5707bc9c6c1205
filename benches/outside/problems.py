"""Reads the test problems, as far as they use the language, and their true solutions."""

import ast
import csv
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter
from pathlib import Path

from processes import BenchmarkError

ROOT = Path(__file__).resolve().parents[2]
FOLDER = ROOT / "tests/problems"
FUNCTIONS = ("sin", "cos", "exp", "log", "sqrt")

Rows = Sequence[Sequence[float]]


@dataclass(frozen=True)
class Problem:
    """A system of first order in `t` and `u0`, `u1`, ..., with its constants worked out."""

    path: Path
    definitions: dict[str, ast.expr]  # Each comes after those it uses.
    rates: list[ast.expr]
    initial: list[float]
    points: list[float]
    truth: Rows

    @property
    def name(self) -> str:
        return f"{self.group}/{self.path.stem}"

    @property
    def group(self) -> str:
        return self.path.parent.name

    @property
    def states(self) -> list[str]:
        return [f"u{index}" for index in range(len(self.rates))]

    def calls(self, function: str) -> bool:
        formulas = [*self.definitions.values(), *self.rates]
        return any(function in _names(formula) for formula in formulas)

    def errors(self, rows: Rows) -> list[float]:
        """The true error of each row, which holds the point and then the states."""
        if len(rows) != len(self.points) or not all(
            math.isclose(row[0], point, rel_tol=1e-14)
            for row, point in zip(rows, self.points, strict=True)
        ):
            raise BenchmarkError(f"{self.name}: the rows are not at the points asked for")
        return [
            max(
                abs(value - true) / max(1, abs(true)) if math.isfinite(value) else math.inf
                for value, true in zip(row[1:], truth, strict=True)
            )
            for row, truth in zip(rows, self.truth, strict=True)
        ]


def load_all() -> list[Problem]:
    return [load(f"{path.parent.name}/{path.stem}") for path in sorted(FOLDER.glob("*/*.ivp"))]


def load(name: str) -> Problem:
    path = FOLDER / f"{name}.ivp"
    with path.with_suffix(".csv").open(encoding="utf-8") as file:
        header, *cells = csv.reader(file)
    rows = [[float(cell) for cell in row] for row in cells]
    variable, *states = map(_spell, header)
    formulas, starts = _statements(path)
    if len(states) == 1 and "f" in formulas:
        formulas[_spell(f"{states[0]}'")] = formulas.pop("f")

    # The rate of y is the state y' if there is one, and else the formula for y'.
    rates = [_spell(f"{state}'") for state in states]
    meaning: dict[str, ast.expr] = {"pi": ast.Constant(math.pi), variable: ast.Name("t")}
    meaning |= {state: ast.Name(f"u{index}") for index, state in enumerate(states)}
    definitions: dict[str, ast.expr] = {}
    uses = {key: _names(formula) & formulas.keys() for key, formula in formulas.items()}
    for key in TopologicalSorter(uses).static_order():
        formula = _resolve(formulas[key], meaning)
        if key in rates or not _names(formula):
            meaning[key] = formula
        else:
            label = f"d{len(definitions)}"
            definitions[label] = formula
            meaning[key] = ast.Name(label)
    return Problem(
        path,
        definitions,
        [meaning[rate] for rate in rates],
        [_value(_resolve(starts[state], meaning)) for state in states],
        [row[0] for row in rows],
        [row[1:] for row in rows],
    )


def _spell(text: str) -> str:
    """The same in Python's syntax, whose precedence is that of the language."""
    text = text.replace("'", "_prime").replace("^", "**")
    return re.sub(r"\bln\(", "log(", re.sub(r"\bif\(", "where(", text))


def _statements(path: Path) -> tuple[dict[str, ast.expr], dict[str, ast.expr]]:
    """Formulas and initial values by name. The interval is left to the true solution's points."""
    formulas: dict[str, ast.expr] = {}
    starts: dict[str, ast.expr] = {}
    for line in path.read_text(encoding="utf-8").splitlines():
        text = _spell(line.partition("#")[0].strip())
        if not text or re.fullmatch(r"\w+ in \[.*\]", text):
            continue
        statement = re.fullmatch(r"(\w+)(\(.*?\))? *= *(.+)", text)
        if not statement:
            raise BenchmarkError(f"{path}: cannot translate `{line}`")
        name, point, formula = statement.groups()
        (starts if point else formulas)[name] = ast.parse(formula, mode="eval").body
    return formulas, starts


def _names(formula: ast.expr) -> set[str]:
    return {node.id for node in ast.walk(formula) if isinstance(node, ast.Name)}


def _value(formula: ast.expr) -> float:
    return float(eval(ast.unparse(formula), {name: getattr(math, name) for name in FUNCTIONS}))


def _resolve(formula: ast.expr, meaning: dict[str, ast.expr]) -> ast.expr:
    """Replaces names by their meaning, and constant parts by their value."""
    result: ast.expr
    match formula:
        case ast.Constant():
            return formula
        case ast.Name(name) if name in meaning:
            return meaning[name]
        case ast.UnaryOp(op, operand):
            result = ast.UnaryOp(op, _resolve(operand, meaning))
        case ast.BinOp(left, op, right):
            result = ast.BinOp(_resolve(left, meaning), op, _resolve(right, meaning))
        case ast.Compare(left, [op], [right]):
            result = ast.Compare(_resolve(left, meaning), [op], [_resolve(right, meaning)])
        case ast.Call(ast.Name(name), arguments) if name in (*FUNCTIONS, "abs", "where"):
            result = ast.Call(ast.Name(name), [_resolve(each, meaning) for each in arguments], [])
        case _:
            raise BenchmarkError(f"cannot translate `{ast.unparse(formula)}`")
    if _names(result) - set(FUNCTIONS):
        return result
    # A negative constant would be written without the brackets that the base of a power needs.
    value = _value(result)
    return ast.Constant(value) if value >= 0 else ast.UnaryOp(ast.USub(), ast.Constant(-value))
