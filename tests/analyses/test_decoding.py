from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from aisflow.analyses.ais.embedding import embed_subject
from aisflow.analyses.decoding.features import FeatureSet, mirror_pairs
from aisflow.analyses.decoding.group import common_sets
from aisflow.analyses.decoding.plan import with_enough_permutations
from aisflow.analyses.decoding.subject import decode_subject, feature_sets
from aisflow.errors import StudyError
from aisflow.study.loading import load_study
from support.decoding import compare, decode_features, drifting
from support.eeg_studies import config_with
from support.rates import assert_nominal_rate
from support.regions import assert_empty, regions_table, stack
from support.signals import make_signals

LABELS = ["a", "b"] * 20
SVM = {"classifier": "svm", "threshold": 1, "holdout": 0.3, "repeats": 3}


def block(**changes):
    return config_with(decoding={"conditions": ["a", "b"], **changes}).decoding


def cap(name="biosemi64"):
    places = mne.channels.make_standard_montage(name).get_positions()["ch_pos"]
    return 1000 * pd.DataFrame(places, index=list("xyz")).T.rename_axis("source")


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def decode(signals, decoding, regions=None):
    config = config_with(embedding={"dim": 2, "tau": 1})
    embedding = None
    if "ais" in decoding.features:
        embedding = embed_subject(
            signals, conditions="ab", equalise=True, seed=0, embedding=config.embedding
        )
    sets = feature_sets(signals, regions, embedding, decoding=decoding, seed=0, ais=config.ais)
    return decode_subject(signals, sets, decoding=decoding, seed=0)


def stored(subject, memory):
    """Two sources, of which y remembers more in condition a."""
    x = noise(2, 40, 60, seed=subject)
    x[0, ::2] = lfilter([np.sqrt(1 - memory**2)], [1, -memory], x[0, ::2])
    return make_signals(x, LABELS, subject=str(subject), names=["y", "x"])


@pytest.mark.parametrize("jitter", [0, 2])
def test_bariks_cap_has_27_pairs_also_when_digitised(jitter):
    pairs = mirror_pairs((cap() + jitter * noise(64, 3)).reset_index())
    odd = [name for name in cap().index if name[-1] in "13579"]
    assert pairs == [(name, name[:-1] + str(int(name[-1]) + 1)) for name in odd]
    assert len(pairs) == 27


def test_an_electrode_without_its_mirror_image_is_left_unpaired():
    pairs = mirror_pairs(cap().drop("P4").reset_index())
    assert set(mirror_pairs(cap().reset_index())) - set(pairs) == {("P3", "P4")}
    assert len(pairs) == 26


def test_the_feature_sets_have_the_papers_sizes_and_name_each_feature():
    x = noise(64, 2, 378)
    times = np.arange(-378, 0) / 512
    x[cap().index.get_loc("P3")] += 20 * np.sin(20 * np.pi * times) * (abs(times + 0.4) < 0.1)
    signals = make_signals(x, "ab", sfreq=512.0, tmin=times[0])
    signals = replace(signals, sources=cap().reset_index())
    decoding = block(features=["all", "left", "right", "asymmetry"])
    sets = feature_sets(signals, None, None, decoding=decoding, seed=0)
    assert [features.values.shape[1] for features in sets.values()] == [23_680, 9990, 9990, 9990]
    asymmetry = sets["asymmetry"]
    np.testing.assert_array_equal(asymmetry.values, sets["left"].values - sets["right"].values)
    largest = asymmetry.index.iloc[asymmetry.values[0].argmax()]
    assert list(largest[["source", "partner", "band"]]) == ["P3", "P4", "alpha"]
    assert largest["time"] == pytest.approx(-0.4, abs=0.02)


@pytest.mark.parametrize("chosen_by", [(), ("a", "b")])
def test_single_trial_ais_is_decoded_but_not_tested_if_the_contrast_chose_the_regions(chosen_by):
    decoding = block(features="ais", average="median", permutations=60, **SVM)
    regions = regions_table(3, chosen_by=chosen_by)
    result = compare(
        [decode(stored(subject, 0.8), decoding, regions) for subject in range(3)], decoding
    )
    assert (result.subjects["accuracy"] > 0.9).all()
    [row] = result.group.to_dict("records")
    assert (row["significant"], row["circular"]) == (not chosen_by, bool(chosen_by))
    assert list(result.subjects["significant"]) == [not chosen_by] * 3
    if chosen_by:
        assert np.isnan([row["p"], *result.subjects["p"]]).all()
    else:
        assert (result.subjects["permuted_chance"].between(0.55, 0.8)).all()
        assert (row["n_significant"], row["p"]) == (3, pytest.approx(61.0**-3))
    assert_empty(result.use, "band power")


def test_with_nothing_planted_ais_decodes_at_chance_and_the_test_keeps_its_level():
    decoding = block(features="ais", permutations=9, **SVM | {"repeats": 1, "holdout": 0.5})
    rows = stack(decode(stored(subject, 0), decoding).subjects for subject in range(60))
    assert (rows["n_features"] == 2).all()
    assert rows["accuracy"].mean() == pytest.approx(0.5, abs=0.04)
    assert_nominal_rate((rows["p"] <= 0.2).sum(), 60, 0.2)


def test_no_region_one_subject_and_too_few_trials_give_reasons():
    decoding = block(features="ais", **SVM)
    result = compare([decode(stored(0, 0.8), decoding, regions_table(0))], decoding)
    for table in vars(result).values():
        assert_empty(table, "no region")

    few = make_signals(noise(2, 8, 60), LABELS[:8], subject="few")
    result = compare([decode(stored(0, 0.8), decoding), decode(few, decoding)], decoding)
    assert list(result.subjects["accuracy"].notna()) == [True, False]
    assert "few could not be decoded: decoding needs 6" in result.subjects.attrs["warnings"][0]
    assert_empty(result.group, "at least 2 subjects")


def test_without_positions_only_the_hemispheres_are_lost():
    signals = stored(0, 0.8)
    signals.sources[["x", "y", "z"]] = np.nan
    result = decode(signals, block(features=["all", "asymmetry"], bin=0.2, **SVM))
    assert result.subjects["status"][0] == "ok"
    assert "no pairs" in result.subjects["status"][1]


IN_TURN = np.arange(48) // 6 % 2 == 0


@pytest.mark.parametrize("drift", ["offsets", "walk", "steady", "settling"])
def test_blocks_are_found_and_their_drift_is_not_decoded(drift):
    rng = np.random.default_rng(0)
    subjects = [(drifting(rng, drift, 8), IN_TURN) for _ in range(30)]
    result = decode_features(subjects, 0, permutations=600)
    assert (result.subjects["n_blocks"] == 8).all()
    assert result.subjects[["p", "chance"]].isna().all(axis=None)
    assert not result.subjects["significant"].any()
    assert result.group["accuracy"].item() < 0.52
    assert not result.group["significant"].item()


@pytest.mark.parametrize("split", [{}, {"split_by": "run"}])
def test_an_effect_in_blocks_is_found_over_subjects(split):
    rng = np.random.default_rng(1)
    subjects = [(drifting(rng, "walk", 8) + 1.5 * IN_TURN[:, None], IN_TURN) for _ in range(6)]
    [row] = decode_features(subjects, 0, **split).group.to_dict("records")
    assert (row["test"], row["p"], row["significant"]) == ("signs", 1 / 64, True)
    [warning] = decode_features(subjects[:4], 0, **split).group.attrs["warnings"]
    assert "cannot fall below 0.0625" in warning


@pytest.mark.parametrize("order", ["ab", "aabb", "abba"])
def test_a_condition_in_a_single_block_is_refused(order):
    labels = np.repeat(list(order), 12) == "a"
    result = decode_features([(noise(len(labels), 3), labels)] * 2, 0)
    assert_empty(result.group, "single block")


def test_the_design_of_most_subjects_decides_the_test():
    def subject(labels, seed):
        return noise(48, 3, seed=seed) + 3 * labels[:, None], labels

    mixed = np.random.default_rng(0).permutation(IN_TURN)
    for orders, test, n_significant in [
        ([mixed, mixed, IN_TURN], "binomial", 2),
        ([mixed, IN_TURN, IN_TURN], "signs", 0),
    ]:
        subjects = list(map(subject, orders, range(3)))
        result = decode_features(subjects, 0, holdout=0.3, permutations=60)
        assert list(result.group.loc[0, ["test", "n_tested"]]) == [test, 2]
        assert result.subjects["significant"].sum() == n_significant


def test_a_wrong_column_is_refused_and_too_few_permutations_draw_a_warning():
    signals = make_signals(noise(2, 40, 60), LABELS, run=["1"] * 40)
    with pytest.raises(StudyError, match="Did you mean 'run'"):
        decode(signals, block(split_by="runs"))
    decoding = block(bin=0.2, permutations=5, **SVM)
    [warning] = compare([decode(signals, decoding)], decoding).subjects.attrs["warnings"]
    assert "too few permutations" in warning


def test_a_subject_has_no_vote_in_its_own_leave_one_out_set():
    votes = {"1": "xy", "2": "x", "3": "xyz"}
    sources = pd.DataFrame(
        [(subject, name, name in own) for subject, own in votes.items() for name in "xyz"],
        columns=["subject", "source", "dominant"],
    ).assign(features="all", partner=None, share=1 / 3)
    sets = {"all": FeatureSet(np.eye(3), pd.DataFrame({"source": list("xyz")}))}
    for leave_one_out, expected in [(False, ["x", "y"]), (True, ["x"])]:
        found = common_sets(sets, sources, "1", share=0.6, leave_one_out=leave_one_out)
        assert list(found["common_all"].index["source"]) == expected
        assert found["common_all"].circular != leave_one_out
    assert block(common={}).common.leave_one_out


def test_trials_that_span_the_stimulus_draw_a_warning():
    decoding = block(bin=0.2, **SVM)
    results = [decode(stored(0, 0.8), decoding)]
    assert not compare(results, decoding, (-0.6, 1e-16)).subjects.attrs["warnings"]
    assert (
        "beyond the stim" in compare(results, decoding, (-0.3, 0.3)).subjects.attrs["warnings"][0]
    )


def test_permutations_are_raised_to_reach_the_bonferroni_threshold():
    typed = {
        "simulate": {"study": "faces", "subjects": 52},
        "conditions": {"a": {}, "b": {}},
        "decoding": {"conditions": ["a", "b"], "features": "ais", "permutations": 500},
    }
    study = load_study(overrides=typed)
    assert with_enough_permutations(study.settings, 52).permutations == 1040
    assert study.settings.decoding.permutations == 500
