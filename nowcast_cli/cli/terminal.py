"""Lines and tables on standard output. Users' text is never read as markup or control codes."""

import sys
from collections.abc import Iterable, Sequence

from nowcast_cli.text import printable


def line(text: str = "") -> None:
    print(printable(text))


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int) -> None:
    """The first `text_columns` are set left and the rest, which hold numbers, right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    cells = [[printable(cell).replace("\n", " ") for cell in row] for row in rows]
    for number, heading in enumerate(headings):
        is_text = number < text_columns
        # In a narrow window names wrap; numbers are never cut.
        widest = max(len(word) for row in (headings, *cells) for word in [*row[number].split(), ""])
        grid.add_column(
            Text(heading),
            justify="left" if is_text else "right",
            no_wrap=not is_text,
            min_width=widest,
            overflow="fold",
        )
    for row in cells:
        grid.add_row(*map(Text, row))
    on_screen = sys.stdout.isatty()
    Console(force_terminal=on_screen, width=None if on_screen else 240).print(grid, crop=False)
