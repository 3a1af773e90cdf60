import pytest

from aisflow.analyses.ais.settings import Controlling
from aisflow.errors import StudyError
from aisflow.study.design.settings import Level
from aisflow.study.loading import load_study
from aisflow.study.user_files.text import path_name, same_value

SHEET = "subject,file,state,group\n007,a.edf,on,asd\n007,b.edf,no,asd\n8,c.edf,1,control\n"
CONFIG = """\
recordings: sheet.csv
conditions:
  on: {State: on}
  no: {state: no}
  1: {state: 1.0}
contrasts:
  1: {conditions: [on, no]}
"""


def load(folder, extra="", *, config=CONFIG, sheet=SHEET, encoding="utf-8"):
    for name in "abc":
        (folder / f"{name}.edf").touch()
    (folder / "sheet.csv").write_text(sheet, encoding="utf-8")
    (folder / "study.yaml").write_text(config + extra, encoding=encoding)
    return load_study(folder / "study.yaml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
def test_names_stay_text_and_numbers_become_numbers(tmp_path, encoding):
    extra = "output: résultats\nais: {noise: 1e-6}\nexclude: {trials: {007: [3]}}\nresample: 0,5"
    study = load(tmp_path, extra, encoding=encoding)
    assert list(study.subjects) == ["007", "8"]
    assert study.conditions == ["on", "no", "1"]
    assert study.settings.conditions["on"] == {"state": ["on"]}
    assert study.settings.plain()["contrasts"] == {"1": {"conditions": ["on", "no"]}}
    assert study.settings.exclude.trials == {"007": [3]}
    assert (study.settings.ais.noise, study.settings.resample) == (1e-6, 0.5)
    assert study.output == tmp_path / "résultats"
    files = [recording.file for recording in study.subjects["007"].recordings]
    assert files == [str(tmp_path / "a.edf"), str(tmp_path / "b.edf")]


@pytest.mark.parametrize("encoding", ["utf-16", "cp1252"])
def test_a_config_in_another_encoding_is_refused(tmp_path, encoding):
    with pytest.raises(StudyError, match=r"study\.yaml is not UTF-8 text\. Save it as UTF-8"):
        load(tmp_path, "output: résultats", encoding=encoding)


def test_one_line_excludes_a_subject_even_if_its_file_is_gone(tmp_path):
    study = load(tmp_path, "exclude: {subjects: 009}", sheet=SHEET + "009,gone.edf,on,asd\n")
    assert list(study.subjects) == ["007", "8"]


def test_settings_hold_only_what_a_stage_asks_for(tmp_path):
    study = load(tmp_path, "ais: {shards: 4}")
    settings = study.settings.taken(Controlling, Level)
    assert settings.keys() == {"ais", "statistics"}
    assert settings["statistics"] == {"alpha": 0.05}
    assert "shards" not in settings["ais"]


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ("embeding: {dim: 4}", "Unknown key `embeding`. Did you mean 'embedding'?"),
        ("ais: {shard: 4}", "Unknown key `ais.shard`. Did you mean 'shards'?"),
        ("space: sensors", "Did you mean 'sensor'?"),
        ("band: [45, 8]", "`band` must go from low to high"),
        ("band: [8, .inf]", "`band` must be a number"),
        ("embedding: {dim: 4.5}", "`embedding.dim` must be a whole number"),
        ("embedding: {dim: 5000}", "limit of 64"),
        ("statistics: {permutations: 1e12}", "limit of 1000000"),
        ("statistics:\n  permutations: 5,000", "must be a whole number"),
        ("format_version: 2", "`format_version`"),
        ("  x: {conditions: [on, off]}", "names 'off', which is not under `conditions`"),
        ("  x: {conditions: [on]}", "two `conditions` or two `groups`"),
        ("  x: {groups: [asd, controls]}", "group 'controls'. Did you mean 'control'?"),
        ("  ../x: {conditions: [on, no]}", "becomes a folder's name"),
        ("exclude: {subjects: [7]}", "names no subject '7'"),
        ("regions: {names: [a], contrast: 1}", "exactly one of"),
        ("seed: 1\nseed: 2", "line 9: the key 'seed' is given twice"),
        ("ais:\n\tk: 4", "not valid YAML"),
        ("seed: " + "[" * 5000 + "]" * 5000, "nested deeper"),
        ("seed: &a [*a]", "beyond the limit"),
        (
            "a0: &a0 [x, x]\n"
            + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40)),
            "beyond the limit",
        ),
        ("seed: !!python/object/apply:os.getpid []", "`seed` must be a whole number"),
    ],
    ids=lambda text: text[:25],
)
def test_bad_configs(tmp_path, extra, message):
    with pytest.raises(StudyError) as refusal:
        load(tmp_path, extra)
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("9,gone.edf,on,asd", "Subject 9: .*gone.edf does not exist"),
        ("9,./a.edf,on,asd", "listed twice, for subjects 007 and 9"),
        (",d.edf,on,asd", "line 5: 'subject' has no value"),
        ("8,d.edf,on,asd", "subject 8 has more than one 'group'"),
        ("9,d.edf,on,ASD", "differ only in case"),
    ],
)
def test_bad_sheets(tmp_path, row, message):
    with pytest.raises(StudyError, match=message):
        load(tmp_path, sheet=SHEET + row)


def test_condition_that_the_sheet_cannot_match(tmp_path):
    with pytest.raises(StudyError, match="Condition 'no' matches no trial"):
        load(tmp_path, config=CONFIG.replace("state: no", "state: nope"))


def test_all_problems_come_at_once(tmp_path):
    with pytest.raises(StudyError) as refusal:
        load(tmp_path, "bnad: [1, 2]\nspace: brain", sheet=SHEET + "9,gone.edf,on,asd")
    assert len(refusal.value.problems) == 3


def test_values_match_across_spellings():
    assert all(same_value(*pair) for pair in [(1.0, "1"), (True, "yes"), ("1", "true")])
    assert not any(same_value(*pair) for pair in [("007", "7"), ("on", "1"), ("no", "off")])


def test_path_names_are_safe_and_distinct():
    names = ["007", "..", "a/b", "a b", "a_b", "$(x)", "é", "è", "-rf", "{x}", "%j", "x" * 300]
    safe = [path_name(name) for name in names]
    assert safe[0] == "007"
    assert len(set(safe)) == len(names)
    for name in safe:
        assert name.isascii() and name[0].isalnum() and len(name) <= 64
        assert name.replace("_", "").replace(".", "").isalnum()
