"""The kinds of table that can be fitted, and the keys that say how one is used."""

import os
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, NamedTuple, TypeAlias, TypeVar

import pandas as pd
from pydantic import Field, ValidationError

from abm.errors import InputError, one_of, quietly, warn
from abm.fields import Amount, Section, dotted
from abm.inputs.readers import surveillance
from abm.inputs.readers.counts import GroupedFile
from abm.scenario import Scenario, outcomes
from abm.scenario.efficacy import ADMISSION, DEATH, SYMPTOMS
from abm.scenario.messages import explain
from abm.scenario.overrides import plain
from abm.scenario.study import variant_names
from abm.scenario.uncertainty import Distribution

Table: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | pd.DataFrame  # or a table's keys
Tables: TypeAlias = Table | Sequence[Table] | None
_Section = TypeVar("_Section", bound=Section)


class Kind(NamedTuple):
    label: str
    reader: type[GroupedFile]
    outcome: int | None = None  # that it counts; the others are shares of samples
    effect: int | None = None  # the place of that outcome in `unprotected_risks`
    risk: str = ""  # the key of a group that sets it


KINDS = {
    "deaths": Kind("deaths", surveillance.DeathFile, outcomes.DEATHS, DEATH, "fatality"),
    "admissions": Kind(
        "admissions", surveillance.AdmissionFile, outcomes.ADMISSIONS, ADMISSION, "admission"
    ),
    "cases": Kind(
        "reported cases", surveillance.CaseFile, outcomes.SYMPTOMATIC, SYMPTOMS, "symptomatic"
    ),
    "variants": Kind("variant shares", surveillance.VariantFile),
    "seroprevalence": Kind("seroprevalence", surveillance.SampleFile),
}
DEATH_DELAY_DAYS = 14  # assumed: until a death is reported
_ANTIBODY_DAYS = 14  # assumed: from infection until a test finds antibodies


class Use(Section):
    """The keys that a table has in a fit, besides those that say how it is read."""

    since: Any = None
    until: Any = None
    delay_days: Annotated[Amount, Field(le=100)] | None = None
    reported: Annotated[Amount, Field(gt=0, le=100)] = 1


class Source(NamedTuple):
    name: str  # its kind, with a number from the second on
    kind: str
    file: GroupedFile
    use: Use
    delay_days: float  # from what the model counts to the table's date
    reported: float | Distribution  # the share of events that the table has


def by_kind(*tables: Any) -> dict[str, Any]:
    """From a function's arguments, in the order of KINDS."""
    return dict(zip(KINDS, tables, strict=True))


def sources(scenario: Scenario, given: Mapping[str, Tables], death_delay: float) -> list[Source]:
    if not (isinstance(death_delay, int | float) and 0 <= death_delay <= 100):
        raise InputError(f"delay_days: {death_delay!r} cannot be used. Give 0 to 100.")
    disease, found = scenario.disease, []
    delays = {
        "deaths": death_delay,
        "variants": disease.latent_days + disease.infectious_days,
        "seroprevalence": _ANTIBODY_DAYS,
    }
    for kind, tables in given.items():
        several = tables if isinstance(tables, list | tuple) else [tables] * (tables is not None)
        for number, table in enumerate(several, 1):
            name = f"{kind}_{number}" if number > 1 else kind
            found.append(_source(scenario, name, kind, table, delays.get(kind, 0)))
    if not found:
        raise InputError(f"There is nothing to fit. Give a table as --{', --'.join(KINDS)}.")
    others = [s.name for s in found if s.use.delay_days is None and s.delay_days != death_delay]
    if others and death_delay != DEATH_DELAY_DAYS and all(s.kind != "deaths" for s in found):
        warn(
            f"delay_days: is that of deaths, and does not hold for {', '.join(others)}. Give it"
            " among a table's own keys, or as --read delay_days=N."
        )
    return found


def prior(name: str, value: Any) -> Distribution:
    """From the keys of a distribution, or the two ends of a uniform one."""
    if isinstance(value, list | tuple) and len(value) == 2:
        value = {"low": value[0], "high": value[1]}
    if not isinstance(value, Mapping | Distribution):
        raise InputError(
            f"{name}: {value!r:.80} is no prior. Give a low and a high value, or a distribution"
            " with the keys of one in `uncertainty`."
        )
    return _validated(Distribution, name, plain(value))


def _source(scenario: Scenario, name: str, kind: str, table: Any, delay_days: float) -> Source:
    keys = {"file": table}
    if isinstance(table, Mapping):
        keys = {key: value for key, value in table.items() if value is not None}
    own = plain({key: keys.pop(key) for key in Use.model_fields if key in keys})
    if kind == "variants":
        keys["variant"] = _variant(scenario, name, keys.get("variant"))
        if "reported" in own:
            raise InputError(f"{name}.reported: has no meaning for a variant's share. Remove it.")
    elif kind == "cases":
        own.setdefault("reported", (0, 1))
    unknown = None
    if isinstance(own.get("reported"), dict | list | tuple):
        unknown = prior(f"{name}.reported", own.pop("reported"))
        if unknown.low < 0:
            raise InputError(f"{name}.reported.low: is negative. Give 0 or more.")
    use = _validated(Use, name, own)
    delay_days = delay_days if use.delay_days is None else use.delay_days
    return Source(name, kind, _read(name, kind, keys), use, delay_days, unknown or use.reported)


def _variant(scenario: Scenario, name: str, given: Any) -> str:
    names = variant_names(scenario)
    if len(names) < 2:
        raise InputError(f"{name}: the scenario has one variant. Add another under `variants`.")
    if given is None and len(names) > 2:
        raise InputError(f"{name}.variant: is missing. Say which of {', '.join(names)} it counts.")
    return one_of("variant", names[1] if given is None else given, names)


def _read(name: str, kind: str, keys: dict[str, Any]) -> GroupedFile:
    if not isinstance(frame := keys.get("file"), pd.DataFrame):
        return _validated(KINDS[kind].reader, name, plain(keys))
    with tempfile.TemporaryDirectory() as folder:
        is_timed = frame.index.name or isinstance(frame.index, pd.DatetimeIndex)
        frame.to_csv(path := Path(folder, name), index=bool(is_timed))
        try:  # messages name the table, and not this file
            with quietly():
                read = _read(name, kind, keys | {"file": path})
        except InputError as error:
            raise InputError(
                str(error).replace(str(path), name).replace(f"{name}: {name}", name)
            ) from None
    for remark in read.remarks:
        warn(remark.replace(str(path), name))
    return read.model_copy(update={"file": name})


def _validated(section: type[_Section], name: str, keys: Any) -> _Section:
    try:
        return section.model_validate(keys)
    except ValidationError as error:
        key, message = explain(error, section)
    if name in KINDS and KINDS[name].outcome is not None:
        message = message.replace(f"`{name}`", f"`{name}` (--column)")
    message += " On the command line, use --read KEY=VALUE." * ("Set " in message)
    raise InputError(f"{'.'.join([name, *filter(None, [dotted(key)])])}: {message}")
