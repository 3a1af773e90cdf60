"""Whatever sizes an array or a filter has a limit, and the check refuses past it."""

import pytest

from aisflow.errors import StudyError
from aisflow.preflight import survey_study
from aisflow.study.loading import load_study
from support.configuration_page import json_schema
from support.recorded import noise, saved
from support.workflow import write_config

SIZING_NOTHING = {
    *("seed", "exclude.trials", "exclude.components", "contrasts.weights"),
    *("regions.coordinates", "regions.separation", "regions.radius", "correlates.multitaper_from"),
}
REGIONS = {"regions": {"names": ["Cz", "Pz"]}}
DECODING = {"conditions": {"a": {}, "b": {}}, "decoding": {"conditions": ["a", "b"]}}


def unbounded(rule, key=""):
    inner = [*rule.get("anyOf", ()), rule.get("items"), rule.get("additionalProperties")]
    is_open = not rule.keys() & {"maximum", "exclusiveMaximum"}
    if rule.get("type") in ("number", "integer") and is_open:
        yield key
    for part in (part for part in inner if isinstance(part, dict)):
        yield from unbounded(part, key)
    for name, part in rule.get("properties", {}).items():
        yield from unbounded(part, f"{key}.{name}".lstrip("."))


def test_every_number_that_sizes_something_has_a_maximum():
    assert set(unbounded(json_schema())) == SIZING_NOTHING


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    saved(noise(["Fz", "Cz", "Pz"], seconds=2100, sfreq=1000), folder / "a_raw.fif")
    (folder / "sheet.tsv").write_text("subject\tfile\n1\ta_raw.fif\n")
    rows = "".join(f"{n}\t0\t0\n" for n in range(50_001))
    (folder / "grid.tsv").write_text("x\ty\tz\n" + rows)
    return folder


def problems(folder, typed):
    study = {"recordings": "sheet.tsv", "trials": {"length": 30}} | typed
    try:
        return survey_study(load_study(write_config(folder, **study)))[1]
    except StudyError as error:
        return error.problems


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ({"resample": 1e9}, "`resample` must be at most the limit of 100000"),
        ({"resample": 50_000}, "the limits for a recording at 1000 Hz are 1 and 10000 Hz"),
        ({"band": [1e-4, 40]}, "`band` needs a filter beyond the limit"),
        ({"band": [1, 499.9999]}, "`band` needs a filter beyond the limit"),
        ({"trials": {"length": 1e-5}}, "under two samples"),
        ({"trials": {"length": 0.002}}, "more than the limit of 1,000,000 trials"),
        ({"trials": {"window": [0, 1e9]}}, "`trials.window` must be at most the limit"),
        ({"granger": {"smoothing": 400}, **REGIONS}, "`granger.smoothing` needs 24,000 tapers"),
        ({"coupling": {"frequencies": [1e-4, 9]}, **REGIONS}, "needs a wavelet beyond the limit"),
        (
            DECODING | {"decoding": DECODING["decoding"] | {"bands": {"slow": [1e-4, 1]}}},
            "`decoding.bands.slow` needs a wavelet",
        ),
        ({"time_frequency": {"window": [-1e6, 1e6]}}, "beyond the limit of 500 GB"),
        ({"space": "source", "source": {"grid": "grid.tsv"}}, "beyond the limit of 50,000 points"),
    ],
)
def test_past_a_limit(folder, typed, message):
    assert message in " ".join(problems(folder, typed))


def test_within_the_limits(folder):
    assert not problems(folder, {"band": [0.01, 499], "granger": True, **REGIONS})
