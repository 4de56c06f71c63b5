"""What a sweep says of its winners."""

import pytest
from support import town

import abm

TWINS = ["second_priority", "single_dose"]  # the same doses up to day 84


@pytest.mark.parametrize(
    ("policies", "winner"),
    [
        (["none", *TWINS], "a tie of second_priority and single_dose"),
        (TWINS, "a tie"),
        (["none", "single_dose"], "single_dose"),
    ],
)
def test_policies_with_the_same_results_share_the_win(policies, winner):
    vary = {"days": [50, 60], "supply.scale": [1]}
    result = abm.sweep(town(), vary, policies, engine="meanfield")
    assert f"The fewest deaths: {winner} at every point." in repr(result)
    assert [text.get_text() for text in result.plot().axes[0].get_legend().texts] == [winner]


def test_a_users_own_measure_is_lowest_and_not_fewest():
    options = {"measures": {"peak": lambda _: 1}, "outcome": "peak", "replicates": 1}
    assert "The lowest peak" in repr(abm.sweep(town(), {"days": [5]}, **options))


def test_axes_name_a_key_in_words_if_it_has_any_and_tables_keep_the_key():
    vary = {"groups.old.willing": [0.5, 1], "adherence.rebook_days": [7]}
    result = abm.sweep(town(), vary, engine="meanfield")
    axes = result.plot().axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Uptake in old", "adherence.rebook_days")
    assert "groups.old.willing" in result._repr_html_()
