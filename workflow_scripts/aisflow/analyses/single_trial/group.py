"""Single-trial AIS in the regions, and its correlation with band power."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from aisflow.analyses.bands.band_power import NO_BAND
from aisflow.analyses.regions.lookup import NO_REGION
from aisflow.analyses.shared.comparison import Comparison
from aisflow.analyses.shared.multiple_comparisons import enough_permutations, out_of_reach
from aisflow.analyses.shared.tables import NO_SIGNAL, columns, tidy, too_few
from aisflow.analyses.single_trial.settings import SingleTrialSettings
from aisflow.analyses.single_trial.subject import (
    AIS_COLUMNS,
    FEWEST_TRIALS,
    POWER_COLUMNS,
    TrialValues,
)
from aisflow.seeds import derive_seed
from aisflow.stats.correlation import fisher_spread, permuted_spearman
from aisflow.stats.permutation import bonferroni
from aisflow.stats.prevalence import attained_level, prevalence_p
from aisflow.study.design.settings import Tests

_TEST = ["region", "band"]
_SUBJECTS = columns(
    text="subject region band",
    whole="n_trials",
    real="rho p surrogate excess p_excess",
    flags="detected significant",
)
_CORRELATIONS = columns(
    text="region band",
    whole="n_subjects n_detected n_significant",
    real="rho rate p p_corrected surrogate excess p_excess",
    flags="detected significant",
)


@dataclass(frozen=True)
class SingleTrialTables(TrialValues):
    subjects: pd.DataFrame
    correlations: pd.DataFrame


def correlate_trials(
    values: TrialValues,
    regions: pd.DataFrame,
    *,
    single_trial: SingleTrialSettings,
    statistics: Tests,
    seed: int,
) -> SingleTrialTables:
    """Test each subject, and then the group: first as the paper does, and then against surrogates.

    AIS and power come from the same samples, so they also correlate in stationary noise.
    """
    absent = NO_REGION if regions.empty else NO_SIGNAL if values.ais.empty else NO_BAND
    n_tests = len(values.power.drop_duplicates(["subject", "region", "band"]))
    permutations = enough_permutations(statistics, n_tests)
    threshold = statistics.alpha / max(n_tests, 1)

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
        strata = wide.index.get_level_values("condition")
        rho, p = permuted_spearman(
            wide.index.get_level_values("ais"),
            wide,
            strata=strata,
            n_permutations=permutations,
            seed=derive_seed(seed, "band power", subject, region),
        )
        null = trials.groupby("band")["surrogate"].first()[wide.columns].to_numpy()
        # The surrogates' mean has an error of its own.
        spread = fisher_spread(strata) * np.sqrt(1 + 1 / single_trial.surrogates)
        p_excess = 2 * ndtr(-np.abs(_fisher(rho) - _fisher(null)) / spread)
        found = {"band": wide.columns, "rho": rho, "p": p, "surrogate": null, "p_excess": p_excess}
        labels = {"subject": subject, "region": region, "n_trials": len(wide)}
        table = pd.DataFrame(labels | found).assign(excess=rho - null, detected=p <= limit)
        rows += table.assign(significant=_is_stronger(table, limit)).to_dict("records")
    metadata: dict[str, Any] = {"permutations": permutations, "threshold": threshold}
    subjects = tidy(rows, _SUBJECTS, if_empty=absent, **metadata)
    rate = attained_level(threshold, permutations)
    correlations = _over_subjects(subjects, rate, statistics, seed)
    return SingleTrialTables(
        tidy(values.ais, AIS_COLUMNS, if_empty=absent, units={"ais": "nats"}),
        tidy(
            values.power, POWER_COLUMNS, if_empty=absent, units={"power": "squared signal per Hz"}
        ),
        subjects,
        correlations,
    )


def _over_subjects(
    subjects: pd.DataFrame, rate: float, statistics: Tests, seed: int
) -> pd.DataFrame:
    if reason := subjects.attrs.get("reason") or too_few(subjects["subject"].nunique()):
        return tidy([], _CORRELATIONS, if_empty=reason)
    table = subjects.groupby(_TEST, sort=False, as_index=False).agg(
        n_subjects=("rho", "count"),
        n_detected=("detected", "sum"),
        n_significant=("significant", "sum"),
        rho=("rho", "median"),
        surrogate=("surrogate", "median"),
    )
    p = [prevalence_p(row.n_detected, row.n_subjects, rate) for row in table.itertuples()]
    table = table.assign(rate=rate, p=p, p_corrected=bonferroni(p))

    excess = subjects.pivot(index="subject", columns=_TEST, values="excess")
    permutations = enough_permutations(statistics, len(table))
    result = Comparison.against_zero(excess).test(
        statistics, derive_seed(seed, "band power"), correction="maximum", permutations=permutations
    )
    control = {"excess": result.effect, "p_excess": result.p_corrected}
    table = table.join(pd.DataFrame(control, excess.columns), _TEST)
    alpha = statistics.alpha
    table["detected"] = table["p_corrected"] <= alpha
    table["significant"] = _is_stronger(table, alpha)
    warnings = out_of_reach("Single trials against linear surrogates", result.smallest_p, 1, alpha)
    return tidy(table, _CORRELATIONS, warnings=warnings)


def _fisher(rho: np.ndarray) -> np.ndarray:
    return np.arctanh(np.clip(rho, -0.999, 0.999))


def _is_stronger(tests: pd.DataFrame, level: float) -> pd.Series:
    """Say which detected correlations go beyond the surrogates', in their own direction."""
    return tests["detected"] & (tests["p_excess"] <= level) & (tests["excess"] * tests["rho"] > 0)
