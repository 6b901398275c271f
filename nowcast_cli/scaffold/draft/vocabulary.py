"""What a series' id and name say about it, in the main languages."""

import re
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any
from unicodedata import combining, normalize

import yaml


@dataclass(frozen=True)
class Topic:
    group: str | None = None
    kind: str | None = None  # quantity, rate or survey
    lag: int | None = None  # the usual days from a month's end to its release


def words(text: str) -> str:
    """In lower case, without accents, and with one space between words."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)
    bare = "".join(char for char in normalize("NFKD", spaced.casefold()) if not combining(char))
    return " ".join(re.findall(r"[^\W_]+", normalize("NFC", bare)))


def says(entry: str, text: str) -> bool:
    return bool(_pattern(*_vocabulary()[entry]).search(words(text)))


def without(text: str, *entries: str) -> str:
    """The words that are left when those of some entries are taken out."""
    text = words(text)
    for entry in entries:
        text = _pattern(*_vocabulary()[entry]).sub(" ", text)
    return " ".join(text.split())


def topic_of(text: str) -> Topic:
    # "At constant prices" says how a series is measured, and not what it is.
    text = re.sub(r"\b(constant|current|market|chained|\d{4}) prices\b", "", words(text))
    for topic in _vocabulary()["topics"]:
        if _pattern(*topic["words"]).search(text):
            return Topic(topic["group"], topic["kind"], topic["lag"])
    return Topic()


def usual_name(series: str) -> str | None:
    return _vocabulary()["names"].get(without(series, "unadjusted", "adjusted"))  # type: ignore[no-any-return]


@cache
def _pattern(*beginnings: str) -> re.Pattern[str]:
    either = "|".join(one[:-1] + r"\b" if one.endswith("$") else one for one in beginnings)
    return re.compile(rf"\b(?:{either})\w*")


@cache
def _vocabulary() -> Any:
    return yaml.safe_load(files(__package__).joinpath("vocabulary.yaml").read_text("utf-8"))
