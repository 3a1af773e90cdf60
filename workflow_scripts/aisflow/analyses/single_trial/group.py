"""Single-trial AIS in the regions, and its correlation with band power."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from aisflow.analyses.bands.band_power import NO_BAND
from aisflow.analyses.regions.lookup import NO_REGION
from aisflow.analyses.shared.comparison import Comparison
from aisflow.analyses.shared.multiple_comparisons import enough_permutations, out_of_reach
from aisflow.analyses.shared.tables import NO_SIGNAL, columns, tidy, too_few
from aisflow.analyses.single_trial.subject import (
    AIS_COLUMNS,
    FEWEST_TRIALS,
    POWER_COLUMNS,
    TrialValues,
)
from aisflow.seeds import derive_seed
from aisflow.stats.correlation import permuted_spearman
from aisflow.stats.permutation import bonferroni
from aisflow.stats.prevalence import attained_level, prevalence_p
from aisflow.store import annotate

_TEST = ["region", "band"]
_SUBJECTS = columns(text="subject region band", whole="n_trials", real="rho p", flags="significant")
_CORRELATIONS = columns(
    text="region band",
    whole="n_subjects n_significant",
    real="rho rate p p_corrected",
    flags="significant",
)


@dataclass(frozen=True)
class SingleTrialTables(TrialValues):
    subjects: pd.DataFrame
    correlations: pd.DataFrame


def correlate_trials(
    values: TrialValues, regions: pd.DataFrame, *, statistics: Mapping[str, Any], seed: int
) -> SingleTrialTables:
    """Test each subject by permutation, then the number of significant subjects."""
    absent = NO_REGION if regions.empty else NO_SIGNAL if values.ais.empty else NO_BAND
    n_tests = len(values.power.drop_duplicates(["subject", "region", "band"]))
    permutations = enough_permutations(statistics, n_tests)
    threshold = statistics["alpha"] / max(n_tests, 1)

    limit = threshold * (1 + 1e-9)
    # A trial in several conditions counts once, in the first.
    storage = values.ais.drop_duplicates(["subject", "region", "trial"])
    rows = []
    for (subject, region), trials in storage.merge(values.power).groupby(
        ["subject", "region"], sort=False
    ):
        trials = trials[trials.groupby("condition")["trial"].transform("nunique") >= FEWEST_TRIALS]
        if trials.empty:
            absent = f"A correlation over trials needs {FEWEST_TRIALS} trials in a condition."
            continue
        wide = trials.pivot(index=["trial", "condition", "ais"], columns="band", values="power")
        wide = wide[trials["band"].unique()]
        rho, p = permuted_spearman(
            wide.index.get_level_values("ais"),
            wide,
            strata=wide.index.get_level_values("condition"),
            n_permutations=permutations,
            seed=derive_seed(seed, "band power", subject, region),
        )
        labels = {"subject": subject, "region": region, "n_trials": len(wide)}
        rows += [
            labels | {"band": band, "rho": rho[at], "p": p[at], "significant": p[at] <= limit}
            for at, band in enumerate(wide.columns)
        ]
    metadata: dict[str, Any] = {"permutations": permutations, "threshold": threshold}
    subjects = tidy(rows, _SUBJECTS, if_empty=absent, **metadata)
    rate = attained_level(threshold, permutations)
    correlations = _over_subjects(subjects, rate, statistics["alpha"])
    if "surrogate" in values.power and len(subjects):
        null = values.power.groupby(["subject", *_TEST])["surrogate"].first()
        subjects["surrogate"] = subjects.join(null, on=["subject", *_TEST])["surrogate"]
        subjects["excess"] = subjects["rho"] - subjects["surrogate"]
        correlations = _against_surrogates(correlations, subjects, statistics, seed)
    return SingleTrialTables(
        tidy(values.ais, AIS_COLUMNS, if_empty=absent, units={"ais": "nats"}),
        tidy(
            values.power, POWER_COLUMNS, if_empty=absent, units={"power": "squared signal per Hz"}
        ),
        subjects,
        correlations,
    )


def _over_subjects(subjects: pd.DataFrame, rate: float, alpha: float) -> pd.DataFrame:
    if reason := subjects.attrs.get("reason") or too_few(subjects["subject"].nunique()):
        return tidy([], _CORRELATIONS, if_empty=reason)
    table = subjects.groupby(_TEST, sort=False, as_index=False).agg(
        n_subjects=("rho", "count"), n_significant=("significant", "sum"), rho=("rho", "median")
    )
    p = [prevalence_p(row.n_significant, row.n_subjects, rate) for row in table.itertuples()]
    table = table.assign(rate=rate, p=p, p_corrected=bonferroni(p))
    return tidy(table.assign(significant=table["p_corrected"] <= alpha), _CORRELATIONS)


def _against_surrogates(
    tests: pd.DataFrame, subjects: pd.DataFrame, statistics: Mapping[str, Any], seed: int
) -> pd.DataFrame:
    """A correlation stays `significant` only if it is stronger than in linear surrogates."""
    if tests.empty:
        return tests
    excess = subjects.pivot(index="subject", columns=_TEST, values="excess")
    permutations = enough_permutations(statistics, len(tests))
    result = Comparison.against_zero(excess).test(
        statistics, derive_seed(seed, "band power"), correction="maximum", permutations=permutations
    )
    control = pd.DataFrame(
        {"excess": result.effect, "p_excess": result.p_corrected}, excess.columns
    )
    table = tests.join(subjects.groupby(_TEST)["surrogate"].median(), on=_TEST).join(control, _TEST)
    is_stronger = (table["p_excess"] <= statistics["alpha"]) & (table["excess"] * table["rho"] > 0)
    table = table.assign(
        detected=table["significant"], significant=table["significant"] & is_stronger
    )
    what = "Single trials against linear surrogates"
    return annotate(table, warnings=out_of_reach(what, result.smallest_p, 1, statistics["alpha"]))
