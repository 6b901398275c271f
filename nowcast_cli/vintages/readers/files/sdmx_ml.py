"""SDMX-ML data, generic or structure-specific, as the rows that SDMX-CSV would have."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError, fromstring

_Codes = dict[str, str]
_OF_A_FIGURE = ("TIME_PERIOD", "OBS_VALUE", "OBS_STATUS", "OBS_FLAG", "VALID_FROM", "VALID_TO")


def sdmx_rows(text: str) -> list[list[str]]:
    """A header and a row for each observation. Raises ValueError for any other markup."""
    try:
        root = Element("") if "<!DOCTYPE" in text.upper() else fromstring(text.lstrip())
    except ParseError as error:
        raise ValueError(f"it holds a web page, or XML that is damaged: {error}") from None
    if not _name(root).endswith("Data"):
        raise ValueError("it holds a web page, or XML that is not SDMX data")
    records = [
        {key: value for key, value in record.items() if "{" not in key}
        for data in root.iterfind("{*}DataSet")
        for record in _records(data, {})
    ]
    keys = dict.fromkeys(key for record in records for key in record)
    figure = [key for key in keys if key in _OF_A_FIGURE or key.startswith("OBS_")]
    header = [
        *dict.fromkeys([*(key for key in keys if key not in figure), *_OF_A_FIGURE[:2], *figure])
    ]
    return [header, *([record.get(key, "") for key in header] for record in records)]


def _records(parent: Element, series: _Codes) -> Iterator[_Codes]:
    for child in parent:
        if _name(child) == "Obs":
            own = _codes(child)
            # Its other attributes, such as a revision's date, would look like further series.
            if series:
                own = {key: own[key] for key in _OF_A_FIGURE if key in own}
            yield series | own
        elif _name(child) in ("Series", "Group"):
            yield from _records(child, series | _codes(child))


def _codes(element: Element) -> _Codes:
    """Structure-specific data have them as attributes, and generic data as elements."""
    codes = dict(element.attrib)
    for child in element:
        if _name(child) in ("SeriesKey", "ObsKey", "Attributes"):
            codes |= {
                one.get("id") or one.get("concept", ""): one.get("value", "") for one in child
            }
        elif _name(child) in ("ObsDimension", "Time"):
            codes[child.get("id", "TIME_PERIOD")] = child.get("value") or child.text or ""
        elif _name(child) == "ObsValue":
            codes["OBS_VALUE"] = child.get("value", "")
    return codes


def _name(element: Element) -> str:
    return element.tag.rpartition("}")[2]
