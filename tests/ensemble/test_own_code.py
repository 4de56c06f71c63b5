"""Users' own rules and measures in experiments."""

import functools
import importlib
import os
import subprocess
import sys
import threading
import traceback

import matplotlib.pyplot as plt
import numpy as np
import pytest
from support import ROOT, figure, finished, samples, town, written

import abm
from abm.ensemble.digest import digest

SMALL = {"agents": 2000, "days": 40}


def deaths(model):
    return sum(model.datacollector.model_vars["deaths"])


def lottery(model):
    if model.day == 5:
        model.prioritise(model.rng.choice(len(model.people), 100))
        model.set_reproduction(1 + model.random.random())


def test_a_rule_that_does_nothing_changes_nothing_and_sees_every_day_of_every_run():
    seen = []
    watched = abm.compare(
        town(SMALL), replicates=2, each_day=lambda m: seen.append((m.replicate, m.policy, m.day))
    )
    assert watched.runs.equals(abm.compare(town(SMALL), replicates=2).runs)
    assert sorted(seen) == [
        (r, policy, day)
        for r in (0, 1)
        for policy in ("off_label", "standard")
        for day in range(40)
    ]


def test_a_measure_gets_the_paired_summary_of_an_outcome():
    result = abm.compare(town(SMALL), replicates=5, measures={"own": deaths}, outcome="own")
    rows = result.summary.query("group == 'all'").set_index(["outcome", "policy"])
    rows = rows.drop(columns="group")
    columns = rows.columns.drop(["meanfield", "meanfield_averted"])
    np.testing.assert_allclose(rows.loc["own", columns], rows.loc["deaths", columns])
    assert rows.loc["own", "meanfield"].isna().all()
    assert set(result.summary.query("outcome == 'own'").group) == {"all"}


def test_a_steered_replicate_is_the_model_steered_by_hand_on_any_workers():
    one, two = (abm.compare(town(SMALL), replicates=4, each_day=lottery, workers=n) for n in (1, 2))
    assert one.runs.equals(two.runs)
    model = abm.Model(town(SMALL), "off_label", replicate=3)
    while model.running:
        lottery(model)
        model.step()
    infections = sum(model.datacollector.model_vars["infections"])
    assert infections == pytest.approx(samples(one, "infections", "off_label")[3])
    assert "each_day" in one.settings["meanfield_leaves_out"]


def test_a_sweep_takes_rules_and_measures_and_keeps_curves():
    own = {"each_day": lottery, "measures": {"own": deaths}, "replicates": 2, "curves": True}
    swept = abm.sweep(town(SMALL), {"supply.scale": [0.5, 1]}, **own)
    alone = abm.compare(town(SMALL), **own)
    for name in "runs", "curves":
        table = swept.tables[name]
        assert list(table.value[table["supply.scale"] == 1]) == list(alone.tables[name].value)
    assert swept.plot(outcome="own").axes


def test_curves_are_each_replicates_days():
    result = abm.compare(town(SMALL), replicates=3, curves=True)
    own = result.curves.query("replicate == 2 and policy == 'standard' and group == 'all'")
    counted = finished(town(SMALL), "standard", replicate=2).datacollector.model_vars
    for outcome, rows in own.groupby("outcome"):
        assert list(rows.value) == pytest.approx(counted[outcome])
    with pytest.raises(AttributeError, match="curves=True"):
        _ = abm.compare(town(SMALL), replicates=1).curves


def test_a_figure_is_drawn_on_the_axes_that_are_given():
    result = abm.compare(town(SMALL), replicates=3)
    page, row = plt.subplots(1, 3)
    assert result.plot("epidemic", ax=row[1]) is page
    assert [bool(axes.lines) for axes in page.axes] == [False, True, False]
    plt.close(page)


def test_stored_replicates_are_used_again_only_for_the_same_code(tmp_path, no_pictures):
    def run(level, replicates):
        done = []
        result = abm.compare(
            town(SMALL),
            replicates=replicates,
            measures={"own": lambda model: deaths(model) > level},
            out=tmp_path,
            progress=lambda count, _: done.append(count),
        )
        return result, done[0]

    run(10, 2)
    result, resumed_at = run(10, 3)
    assert resumed_at == 2
    with pytest.raises(abm.InputError, match="other code in `each_day` or `measures`"):
        run(11, 3)
    assert abm.load_result(tmp_path).summary.equals(result.summary)
    assert {path.suffix for path in tmp_path.rglob("*.*")} <= {
        ".csv",
        ".json",
        ".toml",
        ".html",
        ".npz",
    }


SCRIPT = """
import functools, numpy, helper
LEVEL, NAMES, TABLE = 1, {"a", "b", "c"}, numpy.arange(3)
def inner(model): return model.day + 2
class Rule:
    weight = 3
    def __init__(self): self.state = 4
    def __call__(self, model): return self.weight * self.state + 5
@functools.cache
def cached(): return 6
def make(closed):
    def rule(model, default=7):
        import late
        return [LEVEL, NAMES, TABLE, inner, helper.value, closed, cached, own, bound, late, rule]
    return rule
own, bound = Rule(), functools.partial(inner, 8)
rule = make(9)
"""


@pytest.fixture
def digest_of(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def find(old="", new=""):
        files = {"script": SCRIPT, "helper": "def value(): return 10", "late": "LIMIT = 11"}
        for name, text in files.items():
            written(tmp_path, text.replace(old, new), f"{name}.py")
        importlib.invalidate_caches()
        try:
            return digest(importlib.import_module("script").rule)[0]
        finally:
            for name in files:
                sys.modules.pop(name, None)

    return find


def test_a_change_to_anything_that_a_function_uses_is_noticed(digest_of):
    changes = ["= 1,", '"c"', "arange(3", "+ 2", "= 3", "= 4", "+ 5", "n 6", "=7", " 8", "(9"]
    changes = [(old, f"{old[:-1]}0{old[-1]}" if old[-1] in ',"' else f"{old}0") for old in changes]
    found = [digest_of(*change) for change in [*changes, ("n 10", "n 0"), ("= 11", "= 0")]]
    assert len({digest_of(), *found}) == len(found) + 1


def test_a_comment_or_a_new_start_of_python_is_no_change(digest_of, tmp_path):
    same = digest_of()
    assert digest_of("def inner", "# A comment.\n\ndef inner") == same
    code = "import script, abm.ensemble.digest as d; print(d.digest(script.rule)[0])"
    env = os.environ | {"PYTHONHASHSEED": "7", "PYTHONPATH": str(ROOT)}
    again = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=env, text=True)
    assert again.strip() == same


def test_what_cannot_be_read_never_counts_as_the_same():
    rule = functools.partial(print, threading.Lock())
    assert digest(rule) != digest(rule)


@pytest.mark.parametrize("workers", [1, 2])
def test_an_error_keeps_the_users_traceback_and_the_finished_replicates(workers, tmp_path):
    def fragile(model):
        return 1 / (model.replicate != 3 or model.day != 7)

    with pytest.raises(abm.InputError, match="before day 7 in replicate 3 of standard") as caught:
        abm.compare(town(SMALL), replicates=6, each_day=fragile, out=tmp_path, workers=workers)
    text = "".join(traceback.format_exception(caught.value))
    assert "return 1 / (model.replicate" in text
    assert f"are kept in {tmp_path}" in text
    # Each other worker may still be at one of the three before it.
    assert len({"0", "1", "2"} & {path.stem for path in tmp_path.rglob("*.npz")}) >= 4 - workers


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"each_day": 3}, "each_day: 3 is not a function"),
        ({"each_day": abm.Model.step}, "it advanced the model"),
        ({"measures": deaths}, "give each function a name"),
        ({"measures": {"deaths": deaths}}, "is a built-in outcome"),
        ({"measures": {"own": lambda model: None}}, "gave None in replicate 0"),
        ({"measures": {"own": lambda model: np.nan}}, "Return one finite number"),
        ({"measures": {"own": deaths}, "outcome": "own", "group": "old"}, "group"),
        ({"each_day": lottery, "engine": "meanfield"}, "meanfield engine cannot represent"),
    ],
)
def test_code_that_cannot_be_used_is_refused(options, message):
    with pytest.raises(abm.InputError, match=message):
        abm.compare(town(SMALL), replicates=1, **options)


def test_precision_can_be_asked_of_a_measure():
    own = {"measures": {"own": lambda model: -deaths(model)}, "outcome": "own"}
    result = abm.compare(town(SMALL), ["none", "standard"], precision=4, **own)
    assert result.settings["replicates"] > 10
    assert 1.96 * figure(result, "own", "standard", column="averted_se") <= 4


@pytest.mark.parametrize(
    "body", ['m.query("x > @LIMIT")', "m.query(QUERY)", 'eval("LIMIT")', 'os.environ["OWN_LIMIT"]']
)
def test_a_value_that_is_only_named_in_text_is_noticed(body, monkeypatch):
    def with_limit(limit):
        monkeypatch.setenv("OWN_LIMIT", str(limit))
        known = {"LIMIT": limit, "QUERY": "x > @LIMIT", "os": os, "__name__": "__main__"}
        return digest(eval(f"lambda m: {body}", known))[0]

    assert with_limit(20) == with_limit(20) != with_limit(40)


def test_a_small_measure_keeps_its_digits():
    result = abm.compare(town(SMALL), replicates=2, measures={"p": lambda m: 0.00123}, outcome="p")
    assert "0.00123" in str(result)


def test_an_outbreak_that_a_rule_ends_did_not_die_out_by_chance():
    result = abm.compare("classroom", replicates=2, each_day=lambda m: m.set_reproduction(0))
    assert "by chance" not in str(result)


def test_a_rule_that_would_be_ignored_is_refused():
    def lazy(model):
        yield

    for rule, message in (lazy, "never run"), (lambda m: setattr(m, "running", False), "stopped"):
        with pytest.raises(abm.InputError, match=message):
            abm.compare(town(SMALL), replicates=1, each_day=rule)
