"""The tables of a web page or of Excel's old XML, as many offices' ".xls" downloads are."""

from html.parser import HTMLParser

from nowcast_cli import limits

_WIDEST = 2**14  # columns of a spreadsheet


def markup_tables(text: str) -> dict[str, list[list[str]]]:
    """Rows by sheet. A web page's tables are one sheet with no name, each below the last."""
    parser = _Tables()
    parser.feed(text)
    parser.close()
    return {name: rows for name, rows in parser.sheets.items() if any(rows)}


class _Tables(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self._rows: list[list[str]] = []
        self.sheets = {"": self._rows}
        self._covered: dict[int, int] = {}  # by column, the last row that a cell above spans
        self._column: int | None = None  # of the open cell
        self._cells = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag, keys = tag.rpartition(":")[2], {k.rpartition(":")[2]: v or "" for k, v in attrs}

        def count(key: str, default: int = 0) -> int:
            return min(int(keys[key]), _WIDEST) if keys.get(key, "").isdigit() else default

        if tag == "worksheet":
            self._rows, self._covered = self.sheets.setdefault(keys.get("name", ""), []), {}
        elif tag in ("tr", "row", "table"):
            self._rows += [[] for _ in range(max(count("index") - len(self._rows), tag != "table"))]
            self._column = None
        elif tag in ("td", "th", "cell") and self._rows:
            row, column = self._rows[-1], max(count("index") - 1, len(self._rows[-1]))
            while self._covered.get(column, 0) >= len(self._rows):
                column += 1
            stop = column + max(count("colspan"), count("mergeacross") + 1)
            last = len(self._rows) + max(count("rowspan") - 1, count("mergedown"))
            self._covered |= dict.fromkeys(range(column, stop), last)
            self._cells += stop - len(row)
            if self._cells > limits.SHEET_CELLS:
                raise ValueError("it has too many cells")
            row += [""] * (stop - len(row))
            self._column = column
        elif tag == "br":
            self.handle_data(" ")
        elif tag == "sup":  # the number of a footnote would join a figure's digits
            self._column = None

    def handle_endtag(self, tag: str) -> None:
        if tag.rpartition(":")[2] in ("td", "th", "cell", "data") and self._column is not None:
            row = self._rows[-1]
            row[self._column], self._column = " ".join(row[self._column].split()), None

    def handle_data(self, data: str) -> None:
        if self._column is not None:
            self._rows[-1][self._column] += data
