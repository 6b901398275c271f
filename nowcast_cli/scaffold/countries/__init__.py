"""A ready spec for a country, from the catalogue beside this file."""

import difflib
from importlib.resources import files
from typing import Any

import yaml

from nowcast_cli.errors import NowcastError
from nowcast_cli.scaffold.examples import example_files
from nowcast_cli.scaffold.files import SPEC_FILE, NewProject
from nowcast_cli.spec import parse_spec
from nowcast_cli.text import inline

_UNTRIED = "The keys have not been tried against the live service. A key that fails is named."


def catalogue() -> dict[str, Any]:
    return dict(yaml.safe_load(files(__package__).joinpath("catalogue.yaml").read_text("utf-8")))


def for_country(wanted: str) -> NewProject:
    services = catalogue()
    service, code = _find(services, wanted)
    country, series = services[service]["countries"][code], services[service].get("series", {})
    if service == "fred":
        text = example_files("us")[SPEC_FILE].decode()
        text = text.replace("\ndata:\n", "\ndata:\n  fetch: true\n")
        notes = ["FRED needs a free key in the environment variable FRED_API_KEY."]
    else:
        text = _spec(service, code, country, series)
        notes = [
            f"{series[name]['name']} is skipped: {country['name']} has no such monthly series."
            for name in country.get("lacks", ())
        ]
    spec = parse_spec(text)
    decided = [
        {"series": name, "frequency": one.frequency, "transform": one.transform}
        | {"lag_days": "" if rule is None or rule.lag_days is None else str(rule.lag_days)}
        | {"note": spec.name_of(name)}
        for name, one in spec.series.items()
        for rule in [spec.release_of(name)]
    ]
    return NewProject({SPEC_FILE: text.encode()}, spec.target[0], decided, [*notes, _UNTRIED])


def _find(services: dict[str, Any], wanted: str) -> tuple[str, str]:
    spellings = {
        spelling.casefold(): (service, code)
        for service, listed in services.items()
        for code, one in listed["countries"].items()
        for spelling in (code, one["name"], one.get("alpha3", code), *one.get("also", ()))
    }
    if found := spellings.get(wanted.strip().casefold()):
        return found
    near = difflib.get_close_matches(wanted.casefold()[:50], spellings, n=8, cutoff=0)
    listed = [
        f"{code} ({services[service]['countries'][code]['name']})"
        for service, code in dict.fromkeys(spellings[one] for one in near)
    ]
    raise NowcastError(
        f"--country: there is no ready spec for '{wanted}'. The nearest are "
        f"{', '.join(listed[:5])}. The members of the EU and the OECD have one, and so has the "
        "euro area (EA). For any other country, use --from-data."
    )


def _spec(service: str, code: str, country: dict[str, Any], series: dict[str, Any]) -> str:
    own = country["alpha3"] if service == "oecd" else country.get("code", code)
    lines = [
        f"# {country['name']}. The release lags are usual ones, so correct any that you know.",
        "# A series that is `optional` is left out for as long as the service does not have it.",
        f"name: {inline(code.lower())}",
        "target: gdp",
        "data:",
        "  fetch: true    # every update asks the service first",
        "  grace_days: 21",
        "sample:",
        "  start: 1996-01",
        *([f"holidays: {inline(code)}"] if country.get("holidays", code) else []),
        "model:",
        "  kind: auto",
        "series:",
    ]
    for name, keys in series.items():
        if name not in country.get("lacks", ()):
            source = {"source": {service: keys.pop("key").format(code=own)}}
            optional = {} if name == "gdp" else {"optional": True}
            lines.append(f"  {name}: {inline(keys | source | optional)}")
    return "\n".join(lines) + "\n"
