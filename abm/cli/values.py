"""Keys and values as they are typed on the command line."""

import datetime
import math
import re
import tomllib
from typing import Any

import numpy as np

from abm import limits
from abm.errors import InputError
from abm.scenario import Scenario
from abm.scenario.dates import as_date, as_day
from abm.scenario.overrides import KEY
from abm.scenario.scenario import takes_whole_numbers
from abm.typed import typed_number


def parse_override(text: str, option: str = "--set") -> tuple[str, Any]:
    key, value = _split(text, option, "days=100" if option == "--set" else "day_first=true")
    return key, _value(f"{option} {key}", value)


def parse_grid(scenario: Scenario, texts: list[str]) -> dict[str, list[Any]]:
    grid: dict[str, list[Any]] = {}
    for key, text in (_split(text, "--vary", "days=100,200") for text in texts):
        if key in grid:
            raise InputError(f"--vary {key}: is given twice. List all its values once.")
        if numbers := _numbers(scenario, text):
            if len(numbers) != 3 or numbers[2] % 1 or not 2 <= numbers[2] <= limits.SWEEP_POINTS:
                raise InputError(f"--vary {key}: give A,B,C, or LOW:HIGH:COUNT as in 0:1:5.")
            values = np.linspace(numbers[0], numbers[1], int(numbers[2]))
            whole = takes_whole_numbers(scenario, key)
            grid[key] = [round(v) if whole else float(f"{v:.12g}") for v in values]
            if scenario.start and as_date(text.split(":")[0].strip()):
                grid[key] = [scenario.start + datetime.timedelta(day) for day in grid[key]]
        elif re.search(r"""[\[{"']""", text):
            grid[key] = _value(f"--vary {key}", f"[{text}]")
        else:
            parts = (part.strip() for part in text.split(","))
            grid[key] = [typed_number(_value(f"--vary {key}", part)) for part in parts]
    return grid


def parse_range(scenario: Scenario, text: str) -> tuple[str, float, float]:
    key, value = _split(text, "--vary", "vaccine.first.death=0.2:0.9")
    if len(numbers := _numbers(scenario, value)) != 2:
        raise InputError(f"--vary {key}: {value!r} is no range. Give LOW:HIGH, as in 0.2:0.9.")
    return key, numbers[0], numbers[1]


def parse_priors(texts: list[str]) -> dict[str, Any]:
    """Each is two ends, or the keys of a distribution."""
    priors: dict[str, Any] = {}
    for key, text in (_split(text, "--free", "disease.latent_days=2:5") for text in texts):
        if key in priors:
            raise InputError(f"--free {key}: is given twice. Keep one.")
        ends = text.split(":") if text.count(":") == 1 and text[0] != "{" else []
        values = [typed_number(_value(f"--free {key}", part.strip())) for part in ends or [text]]
        priors[key] = values if ends else values[0]
    return priors


def parse_table(option: str, text: str) -> dict[str, Any]:
    """The keys of a table, or none if the text is a path."""
    return _value(option, text) if re.match(r"\{\s*\w+\s*=", text) else {}


def _split(text: str, option: str, example: str) -> tuple[str, str]:
    match = re.fullmatch(rf"(?P<key>{KEY})=(?P<value>.+)", text, re.DOTALL)
    if not match:
        raise InputError(f"{option} {text!r}: is not KEY=VALUE. Write it as in {option} {example}.")
    return match["key"].strip(), match["value"].strip()


def _numbers(scenario: Scenario, text: str) -> list[float]:
    """Those between colons, with dates as days; none if the text is anything else."""
    try:
        parts = (typed_number(part.strip()) for part in text.split(":"))
        numbers = [float(as_day(scenario.start, part)) for part in parts]
    except ValueError:
        return []
    return numbers if len(numbers) > 1 and all(map(math.isfinite, numbers)) else []


def _value(place: str, text: str) -> Any:
    """A TOML value. A shell strips quotes, so a bare word or path is taken as text."""
    try:
        (value,) = tomllib.loads(f"value = {text}").values()
    except (ValueError, RecursionError):
        if text.startswith(("[", "{", '"', "'")):
            raise InputError(
                f"{place}: {text[:80]!r} is not a TOML value. Close its brackets and put its text"
                """ in quotes, as in --set 'compare=["standard", "off_label"]'."""
            ) from None
        return float(text) if re.fullmatch(r"-?\.[0-9]+", text) else text
    return value
