"""Over subjects, does AIS merely follow band power or the autocorrelation decay time?"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from aisflow.analyses.correlates.subject import VALUE_COLUMNS
from aisflow.analyses.regions.lookup import (
    CIRCULAR,
    NO_REGION,
    at_regions,
    is_circular_over_subjects,
)
from aisflow.analyses.shared.multiple_comparisons import enough_permutations, out_of_reach
from aisflow.analyses.shared.tables import NO_SIGNAL, columns, tidy, too_few
from aisflow.seeds import derive_seed
from aisflow.stats.design import Design
from aisflow.stats.inference import infer
from aisflow.stats.permutation import bonferroni
from aisflow.study.design.settings import Tests

_FEWEST_SUBJECTS = 3
_CORRELATIONS = columns(
    text="region measure band method",
    whole="n_subjects",
    real="r p p_corrected",
    flags="significant circular",
)


@dataclass(frozen=True)
class CorrelateTables:
    subjects: pd.DataFrame
    correlations: pd.DataFrame


def correlate_subjects(
    measures: pd.DataFrame,
    ais: pd.DataFrame,
    regions: pd.DataFrame,
    *,
    statistics: Tests,
    seed: int,
) -> CorrelateTables:
    """Correlate with each subject's AIS, which is the mean over the conditions."""
    estimates = at_regions(ais, regions)
    storage = estimates.groupby(["subject", "region"], as_index=False)["ais"].mean(skipna=False)
    values = measures.merge(storage, on=["subject", "region"]).dropna(subset=["value", "ais"])
    tests = values.groupby(["region", "measure", "band"], sort=False, dropna=False)
    permutations = enough_permutations(statistics, tests.ngroups)
    absent = NO_REGION if regions.empty else NO_SIGNAL
    reason: str | None = absent
    circular = is_circular_over_subjects(regions)
    rows, warnings = [], [CIRCULAR] if circular else []
    for (region, measure, band), sample in tests:
        if reason := too_few(len(sample), _FEWEST_SUBJECTS):
            continue
        labels = {"region": region, "measure": measure, "band": band, "n_subjects": len(sample)}
        pairs = sample[["ais", "value"]]
        for method, points in [("pearson", pairs), ("spearman", pairs.rank())]:
            result = infer(
                Design.of(len(points), regressor=points["ais"].tolist()),
                points["value"],
                permutations=permutations,
                seed=derive_seed(seed, "correlates", region),
                # Exact for unrelated measures. HC2 would miss curved relations in few subjects.
                variance="equal",
            )
            r = result.effect_size[0]
            p = np.nan if np.isnan(r) else result.p[0]
            rows.append({**labels, "method": method, "r": r, "p": p})
        warnings += out_of_reach("Correlates", result.smallest_p, tests.ngroups, statistics.alpha)
    table = tidy(rows, _CORRELATIONS)
    table["p_corrected"] = table.groupby("method")["p"].transform(bonferroni)
    table["significant"] = (table["p_corrected"] <= statistics.alpha) & (not circular)
    table["circular"] = circular
    units = {"ais": "nats", "value": "squared signal per Hz (power), s (act)"}
    return CorrelateTables(
        tidy(values, VALUE_COLUMNS | columns(real="ais"), if_empty=absent, units=units),
        tidy(table, _CORRELATIONS, if_empty=reason, warnings=dict.fromkeys(warnings)),
    )
