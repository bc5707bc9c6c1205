"""Markdown on stdout, progress on stderr."""

import sys
import textwrap
from collections.abc import Sequence


def heading(text: str) -> None:
    print(f"## {text}\n", flush=True)


def paragraph(text: str) -> None:
    print(textwrap.fill(text, 100, break_on_hyphens=False), end="\n\n", flush=True)


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    for row in [header, ["---"] * len(header), *rows]:
        print(f"| {' | '.join(map(str, row))} |")
    print(flush=True)


def progress(text: str) -> None:
    print(f"... {text}", file=sys.stderr, flush=True)


def figure(value: float) -> str:
    """Three significant digits, with an exponent only for a very large or small value."""
    return f"{float(f'{value:.3g}'):g}"


def milliseconds(seconds: float) -> str:
    return f"{figure(seconds * 1000)} ms"


def verdict(target: str, met: bool) -> str:
    return f"{target}: {'met' if met else 'missed'}"
