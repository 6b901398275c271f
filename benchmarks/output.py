"""Markdown tables, and a command line that picks sections."""

import logging
import os
import sys
from collections.abc import Callable, Iterable, Sequence

QUICK = bool(os.environ.get("QUICK"))  # fewer draws and models, in minutes


def table(title: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n### {title}\n")
    for row in (headings, ["---"] * len(headings)):
        print("| " + " | ".join(row) + " |")
    for row in rows:
        cells = (f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in row)
        print("| " + " | ".join(cells) + " |", flush=True)


def run(*sections: Callable[[], None]) -> None:
    """Those named on the command line, or else all."""
    logging.getLogger("nowcast_cli").setLevel(logging.ERROR)
    by_name = {section.__name__: section for section in sections}
    if unknown := set(sys.argv[1:]) - set(by_name):
        raise SystemExit(f"No section {', '.join(unknown)}. Choose from {', '.join(by_name)}.")
    for name in sys.argv[1:] or by_name:
        by_name[name]()
