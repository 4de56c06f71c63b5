"""Joint samples of keys, of which each replicate takes one."""

import pytest
from support import samples, town, written

import abm

PAIRS = [(1.2, 0.05), (1.5, 0.2), (1.8, 0.1)]
KEYS = "transmission.reproduction", "groups.old.fatality"
SAMPLED = {
    "samples": {
        key: {"fitted": fitted, "values": values}
        for key, fitted, values in zip(KEYS, (1.5, 0.1), zip(*PAIRS, strict=True), strict=True)
    }
}


@pytest.mark.parametrize("engine", ["agents", "meanfield"])
def test_each_replicate_runs_one_sample_whole_and_all_are_used_in_turn(engine):
    result = abm.compare(town(SAMPLED), engine=engine, replicates=6, seed=3)
    drawn = list(
        map(tuple, result.inputs.pivot_table("value", "replicate", "key")[[*KEYS]].to_numpy())
    )
    assert sorted(drawn[:3]) == sorted(drawn[3:]) == PAIRS
    for number, pair in enumerate(drawn[:3]):
        plain = abm.compare(
            town(dict(zip(KEYS, pair, strict=True))), engine=engine, replicates=3, seed=3
        )
        assert (
            samples(result, "deaths")[number]
            == samples(plain, "deaths")[number * (engine == "agents")]
        )
    assert "one of 3 samples" in str(result)


def test_a_key_that_is_changed_or_swept_is_no_longer_sampled():
    result = abm.compare(town(SAMPLED | {KEYS[1]: 0.3}), engine="meanfield", replicates=3)
    assert set(result.inputs.key) == {KEYS[0]}
    assert "no longer sampled: groups.old.fatality" in str(result)
    swept = abm.sweep(
        town(SAMPLED), {KEYS[1]: [0.05, 0.1, 0.2]}, ["none"], engine="meanfield", replicates=3
    )
    deaths = swept.summary.query("group == 'old' and outcome == 'deaths'")["mean"].to_numpy()
    assert deaths / deaths[0] == pytest.approx([1, 2, 4], rel=1e-3)


def test_samples_are_saved_and_loaded(tmp_path):
    assert (
        abm.load(written(tmp_path, town(SAMPLED).to_toml(), "own.toml")).samples
        == town(SAMPLED).samples
    )


@pytest.mark.parametrize(
    ("key", "entry", "part"),
    [
        ("disease.latent_days", {"fitted": 3, "values": [2]}, "has 1, and another key has 3"),
        ("days", {"fitted": 100, "values": [1, 2, 3]}, "the same in every replicate"),
        ("disease.symptomatic", {"fitted": 0.7, "values": [1, 2, 3]}, "samples: replicate . draws"),
    ],
)
def test_samples_that_cannot_be_used_are_refused(key, entry, part):
    with pytest.raises(abm.InputError, match=part):
        abm.compare(town({"samples": SAMPLED["samples"] | {key: entry}}), engine="meanfield")
