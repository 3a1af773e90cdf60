from dataclasses import replace
from functools import partial

import pandas as pd
import pytest

from aisflow.analyses.ais.settings import Neighbours
from aisflow.analyses.network.plan import problems
from aisflow.analyses.network.settings import Selecting
from aisflow.analyses.network.subject import select_variables
from aisflow.analyses.network.variables import common_variables
from aisflow.errors import StudyError
from aisflow.study.config.trial_format import TrialFormat
from calibration import calibrate_links
from calibration.calibrate_networks import RELAY, STUDIES, tables
from calibration.cases import most_by_chance
from support.link_studies import analyse, found
from support.regions import assert_empty, regions_table, stack

NETWORK = {"estimator": "gaussian", "surrogates": 19, "max_lag": 0.02, "step": 0.01}
select = partial(
    select_variables, network=Selecting(**NETWORK), ais=Neighbours(), seed=0, shard=0, shards=1
)


@pytest.mark.parametrize("estimator", ["ksg", "gaussian"])
def test_a_relay_gives_its_two_links_where_pairwise_transfer_adds_a_third(estimator):
    assert found(tables(estimator, RELAY, 0).links, estimator) == {"ymiddle", "middlex"}
    assert "yx" in found(analyse("gaussian", STUDIES[RELAY](0)).links, "gaussian")


def test_a_link_of_one_condition_is_a_contrast():
    result = tables("gaussian", calibrate_links.PLANTED, 0)
    links = result.links[result.links["significant"]]
    assert list(links["condition"] + links["source"] + links["target"]) == ["ayx"]
    assert found(result.contrasts, "gaussian") == {"yx"}


def test_mixing_is_detected_but_significant_at_most_at_the_level():
    links = [tables("gaussian", calibrate_links.MIXED, seed).links for seed in range(8)]
    assert all(table["detected"].any() for table in links)
    assert sum(table["significant"].any() for table in links) <= most_by_chance(8)


def test_independent_signals_have_a_link_at_most_at_the_level():
    links = [tables("gaussian", calibrate_links.INDEPENDENT, seed).links for seed in range(15)]
    assert sum(table["detected"].any() for table in links) <= most_by_chance(15)
    assert_empty(links[0], "No link was chosen")


def test_shards_change_nothing():
    subject = STUDIES[RELAY](0).subjects[0]
    parts = stack(select(subject, shard=shard, shards=4) for shard in range(4))
    assert parts.equals(select(subject))


def test_the_common_variables_are_the_commonest_lags_of_prevalent_links():
    chosen = {
        ("y", "x"): [2, 2, 1, 2],
        ("x", "y"): [1, 0, 0, 0],
        ("x", "x"): [2] * 4,
        ("y", "y"): [0] * 4,
    }
    rows = [
        (str(subject), *link, float(lag), lag == best)
        for link, lags in chosen.items()
        for subject, best in enumerate(lags)
        for lag in (1, 2)
    ]
    selection = pd.DataFrame(rows, columns=["subject", "source", "target", "lag", "selected"])
    table = common_variables(selection, regions_table(4), surrogates=19, alpha=0.05).variables
    assert table.iloc[:, :3].to_numpy().tolist() == [["x", "x", 2], ["y", "x", 2], ["y", "y", 1]]
    assert table["p_selected"][1] == pytest.approx(2 * 0.05**4)


def test_a_subject_without_a_region_is_named():
    study = STUDIES[RELAY](0)
    del study.subjects[3].courses["y"]
    subjects = analyse("network gaussian", study).subjects
    assert "subjects 3 lack a region" in subjects.attrs["warnings"][0]
    assert subjects["subject"].nunique() == 7


def test_what_cannot_be_estimated_is_refused():
    subject = STUDIES[RELAY](0).subjects[0]
    with pytest.raises(StudyError, match=r"subject 0.*too short"):
        select(replace(subject, sfreq=5000))
    (problem,) = problems(Selecting(max_lag=30), TrialFormat(100, 60, None))
    assert "in seconds" in problem
