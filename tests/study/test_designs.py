"""The subjects' variables as they are read, and the designs that are refused."""

import pytest

from aisflow.errors import StudyError
from aisflow.study.loading import load_study
from support.workflow import write_config

PEOPLE = """subject;Group;Age;sex;score;site;ill;one;months
01;asd;23,5;f;1;a;1;7;282
02;asd;31;m;4;b;1;7;372
03;asd;n/a;f;2;c;1;7;
04;asd;45;m;8;d;1;7;540
05;control;28;m;5;e;0;7;336
06;control;52;f;7;f;0;7;624
07;control;37;m;3;g;0;7;444
08;control;40;f;6;h;0;7;480
"""
GROUPS = {"groups": ["asd", "control"]}


def study(folder, contrast, people=PEOPLE, **config):
    rows = ["subject,file,state,mood"]
    for number in range(1, 9):
        for state, mood in zip("abc", ["calm", "calm", ""], strict=True):
            (folder / f"{number}{state}.edf").touch()
            rows.append(f"0{number},{number}{state}.edf,{state},{mood}")
    (folder / "recordings.csv").write_text("\n".join(rows))
    (folder / "people.csv").write_text(people)
    return load_study(
        write_config(
            folder,
            recordings="recordings.csv",
            participants="people.csv",
            conditions={state: {"state": state} for state in "abc"},
            contrasts={"x": contrast},
            **config,
        )
    )


def test_variables_are_numbers_or_categories(tmp_path):
    read = study(tmp_path, GROUPS | {"covariates": ["AGE", "sex"]}).participants
    assert read["01"] == {"group": "asd", "age": 23.5, "sex": "f"}
    assert read["03"]["age"] is None


def test_a_bids_participants_file_serves_a_sheet(tmp_path):
    people = PEOPLE.replace("subject", "participant_id").replace("\n0", "\nsub-0")
    assert study(tmp_path, {"regressor": "score"}, people).participants["04"]["score"] == 8


@pytest.mark.parametrize(
    ("contrast", "config", "shares"),
    [
        ({"weights": {"a": 1, "c": -1}, "covariates": ["age"]}, {}, False),
        ({"differ": list("abc")}, {}, False),
        ({"differ": list("abc")}, {"correlates": True, "regions": {"names": ["O1"]}}, True),
        ({"regressor": "score"}, {}, True),
        (GROUPS, {}, True),
    ],
)
def test_subjects_share_their_embedding_when_they_are_compared(tmp_path, contrast, config, shares):
    assert study(tmp_path, contrast, **config).has_equal_subjects == shares


@pytest.mark.parametrize(
    ("contrast", "message"),
    [
        ({"regressor": "scroe"}, "column 'scroe'. Did you mean 'score'"),
        ({"regressor": "one"}, "'one' is constant"),
        ({"regressor": "sex"}, "'f' in the column 'sex' of subject 01 is not a number"),
        ({"regressor": "state"}, "Subject 01 has more than one 'state'"),
        (
            {"regressor": "age", "covariates": ["months"]},
            "'months' is collinear with the regressor",
        ),
        ({"regressor": "age", "covariates": ["age"]}, "'age' stands in the model twice"),
        (GROUPS | {"covariates": ["mood"]}, "'mood' is constant"),
        (GROUPS | {"covariates": ["age", "ill"]}, "'ill' is collinear with the group"),
        (GROUPS | {"covariates": ["age", "months"]}, "'months' is collinear with group, age"),
        (GROUPS | {"covariates": ["site"]}, "has 9 terms .* more than its 8 subjects"),
        ({"differ_groups": ["asd", "control", "adhd"]}, "no subject is in the group 'adhd'"),
        ({"weights": {"a": 0}}, "all `weights` are zero"),
        ({"weights": {"a": 1, "d": -1}}, "names 'd', which is not under `conditions`"),
        ({"weights": {"a": 1}, "conditions": ["a", "b"]}, "exclude each other"),
        ({"covariates": ["age"]}, "needs two `conditions`"),
    ],
)
def test_a_bad_design_is_refused_with_its_cause(tmp_path, contrast, message):
    with pytest.raises(StudyError, match=message):
        study(tmp_path, contrast)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (";31;", ";unknown;", "'unknown' in the column 'age' of subject 02 is not a number"),
        (";31;m", ";31;M", "'M' and 'm' differ only in case"),
        ("\n0", "\n", "Spell them alike, leading zeros included"),
        ("\n08;control;40", "\n07;control;40", "Subject 07 has more than one 'age'"),
    ],
)
def test_a_slip_in_the_table_is_refused(tmp_path, old, new, message):
    with pytest.raises(StudyError, match=message):
        study(tmp_path, GROUPS | {"covariates": ["age", "sex"]}, PEOPLE.replace(old, new))


def test_a_localiser_needs_a_baseline(tmp_path):
    config = {"space": "source", "power": {"g": {"band": [30, 40]}}, "regions": {"localiser": "g"}}
    with pytest.raises(StudyError, match=r"`power\.g` has no `baseline`"):
        study(tmp_path, GROUPS, **config)
