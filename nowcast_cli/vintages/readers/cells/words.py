"""Cells as text, and the words by which headings and labels say what they stand beside."""

import re
from functools import lru_cache
from typing import Any
from unicodedata import normalize

from nowcast_cli.vintages.readers.cells.languages import simplified
from nowcast_cli.vintages.readers.cells.numbers import is_missing, is_number

Cell = Any  # text, a number or a date; "" when empty

_QUARTER = "quarter|qtr|q|quartal|trimestre|kwartaa?l|kvartal|ceyrek|квартал|季度?|四半期|분기"
_MONTH = "month|mon|mm|monat|mois|mes|mese|maand|manad|miesiac|ay|месяц|月份?|월"
_DAY = "day|dd|tag|jour|dia|giorno|dag|день|日|일"
_YEAR = "year|yr|yyyy|jahr|annee|ano|anio|anno|jaar|ar|rok|yil|год|年份?|연도"
_PERIOD = (
    r"(time |reference |ref |reporting )?period|(observation|obs|ref|reference) date"
    r"|ref(erence)? (month|quarter)|period[oe]s?( \w+)*|perioden"
    r"|(berichts)?zeitraum|berichtsmonat|период"
)
_WORDS = {
    "quarter": _QUARTER,
    "day": _DAY,
    "calendar": f"{_YEAR}|{_QUARTER}|{_MONTH}|{_DAY}|week|fiscal year",
    "period": _PERIOD,  # and so never a day of release
    "date": f"{_PERIOD}|{_YEAR}|{_QUARTER}|{_MONTH}|(sas)?dates?|time|dat[au]m?|fecha|zeit|tarih"
    "|дата|日期|时间|時間|年月|시점",
    "vintage": "vintage( date)?|realtime start( date)?|release date|as ?of|published|released"
    "|pub(lication)? date|valid from",
    "stamp": r".*(updat|releas|publi|modif|revis|load|extract|stand|aktual|actuali).*",
    "valid_to": "realtime end( date)?|valid to",
    "value": "values?|obs value|val|observation( value)?|wert|valeur|valore?|osservazione|waarde"
    r"|varde|wartosc|hodnota|значение|v4 \d+",
    "series": "series( (id|code|name|key))?|seriesid|id|key|variable|indicator|code|mnemonic"
    "|ticker|symbol|name",
    "code": r"(\w+ )*(id|code)|line|decimals|unit mult|unnamed 0",
    "flag": r"obs (flag|status)|flags?|flag codes|status|flag and footnotes",
    "unit": r"(\w+ )?units?( of measure)?|uom|einheit|unidad(es?)?( medida)?|unit[ea]",
}
_EXACTLY = {role: re.compile(words) for role, words in _WORDS.items()}
# What a row of figures is called if it is derived from the others, or describes them.
_SUMMARY = re.compile(
    r"total|sum|average|avg|mean|annual|year|half|ytd|source|note|updated|change|growth|weight"
    r"|[%=ø]|jahr|gesamt|durchschnitt|gewicht|moyenne|annuel|annee|anual|promedio|\bmedi[ao]|varia"
    r"|ponder|\bpeso|toplam|год|итого|всего|平均|[合累][计計]|ウ[エェ]イト"
)


@lru_cache(4096, typed=True)
def as_text(cell: Cell) -> str:
    whole = isinstance(cell, float) and cell.is_integer()
    return " ".join(str(int(cell) if whole else cell).split())


@lru_cache(4096, typed=True)
def as_key(cell: Cell) -> str:
    """A name for comparing: letter case, spacing and a final full stop do not count."""
    return normalize("NFKC", as_text(cell)).casefold().replace(" ", "_").rstrip(".")


def is_text(cell: Cell) -> bool:
    """An x marks a missing figure, but it is a name too."""
    return cell in ("x", "X") or not (is_number(cell) or is_missing(cell))


@lru_cache(4096)
def heads(role: str, heading: str) -> bool:
    """Whether a heading is one of the usual ones for a column with that role."""
    plain = re.sub(r"[\s_:.]+", " ", simplified(heading.replace("_", " "))).strip("# ")
    return bool(_EXACTLY[role].fullmatch(plain))


def is_summary(label: Cell) -> bool:
    return bool(_SUMMARY.search(simplified(as_text(label))))


def is_code(text: str) -> bool:
    return " " not in text and text.isascii() and not (text.isalpha() and text[1:].islower())
