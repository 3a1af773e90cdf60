import pytest

from aisflow.errors import StudyError
from aisflow.study.config.reading import read_settings
from aisflow.study.config.yaml_file import read_yaml


def read(folder, key, typed):
    lines = [f"{'  ' * depth}{part}:" for depth, part in enumerate(key.split("."))]
    path = folder / "study.yaml"
    path.write_text("recordings: x\nregions: {names: a}\n" + "\n".join(lines) + f" {typed}\n")
    value = read_settings(read_yaml(path)).plain()
    for part in key.split("."):
        value = value[part]
    return value


@pytest.mark.parametrize(
    ("key", "typed", "expected"),
    [
        ("cleaning.line_noise", "50, 100", [50, 100]),
        ("cleaning.line_noise", "50,100,150", [50, 100, 150]),
        ("cleaning.line_noise", "[50,100]", [50, 100]),
        ("cleaning.line_noise", "16,7", [16.7]),
        ("cleaning.line_noise", "50,01", [50.01]),
        ("transfer.delays", "0,02", [0.02]),
        ("transfer.delays", "0.01,0.02", [0.01, 0.02]),
        ("transfer.delays", "[0.01, 0.01]", [0.01, 0.01]),
        ("coupling.thresholds", "0,1", [0.1]),
        ("band", "8,45", [8, 45]),
        ("trials.window", "-1,0", [-1, 0]),
        ("embedding.dims", "3,4", [3, 4]),
        ("exclude.trials.01", "3,0", [3, 0]),
        ("channels.exclude", "Fp1, Fp2", ["Fp1", "Fp2"]),
        ("cleaning.ica.remove", "eog,ecg", ["eog", "ecg"]),
        ("conditions.a.dose", "1,5", ["1,5"]),
        ("trials.length", "1,5", 1.5),
        ("trials.length", "0,125", 0.125),
        ("trials.length", "1.200", 1.2),
    ],
)
def test_a_comma_with_one_reading_gets_it(tmp_path, key, typed, expected):
    assert read(tmp_path, key, typed) == expected


@pytest.mark.parametrize(
    ("key", "typed", "message"),
    [
        ("cleaning.line_noise", "50,100", "Write [50, 100] for two values, or 50.1 for one."),
        ("transfer.delays", "0,5", "two ways"),
        ("transfer.delays", "[0,02]", "Write 0.02 for one value, or 0, 2 for two."),
        ("trials.window", "[-0,05]", "Write -0.05 for one value"),
        ("resample", "1,000", "Write 1000, or 1."),
        ("resample", "1,200", "Write 1200, or 1.2."),
        ("resample", "2.400", "Write 2400, or 2.4."),
        ("trials.length", "1,250", "Write 1250, or 1.25."),
        ("cleaning", "{line_noise: 50,100}", "`cleaning` has a stray 100"),
        ("ais", "{noise: 0,5}", "decimals with a point"),
        ("transfer.delays", "[0.03, 0.005]", "from low to high"),
    ],
)
def test_any_other_is_refused(tmp_path, key, typed, message):
    with pytest.raises(StudyError) as refusal:
        read(tmp_path, key, typed)
    assert message in str(refusal.value)
