"""Does a subject's difference in AIS correlate with that in reaction time? Skipped correlations."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from aisflow.analyses.behaviour.group import performance
from aisflow.analyses.regions.lookup import (
    CIRCULAR,
    NO_REGION,
    at_regions,
    is_circular_over_subjects,
)
from aisflow.analyses.shared.comparison import Comparison
from aisflow.analyses.shared.multiple_comparisons import paired_contrasts
from aisflow.analyses.shared.tables import NO_PAIRED_CONTRAST, columns, tidy, too_few
from aisflow.errors import StudyError
from aisflow.seeds import derive_seed
from aisflow.stats.design import Design
from aisflow.stats.skipped import FEWEST_POINTS, resamples_needed, skipped_spearman
from aisflow.study.design.settings import Contrasts

_SUBJECTS = columns(text="contrast region subject", real="ais reaction_time", flags="outlier")
_CORRELATIONS = columns(
    text="contrast region",
    whole="n_subjects n_outliers",
    real="rho low high confidence",
    flags="significant circular",
) | columns(real="rho_adjusted")


@dataclass(frozen=True)
class ReactionTimeTables:
    subjects: pd.DataFrame
    correlations: pd.DataFrame


def correlate_reaction_times(
    ais: pd.DataFrame,
    trials: pd.DataFrame,
    regions: pd.DataFrame,
    *,
    contrasts: Contrasts,
    resamples: int,
    alpha: float,
    seed: int,
) -> ReactionTimeTables:
    if "reaction_time" not in trials:
        raise StudyError(
            "`reaction_time` needs a column of that name in the events or the epochs' metadata. "
            "Add it, or remove the block."
        )
    speeds = performance(trials).assign(test="reaction_time")
    storage = at_regions(ais, regions)
    names = list(regions["region"].unique())
    n_trials = ais.groupby("subject")["n_trials"].mean().astype(float)
    reason: str | None = NO_PAIRED_CONTRAST if names else NO_REGION
    circular = is_circular_over_subjects(regions)
    points, rows, warnings = [], [], [CIRCULAR] if circular else []
    for name, contrast in paired_contrasts(contrasts).items() if names else ():
        slower = Comparison.of(speeds, "reaction_time", contrast, {}, tests="test").values
        stored = Comparison.of(storage, "ais", contrast, {}, tests="region").only(names).values
        level = (contrast.alpha or alpha) / len(names)
        for region in names:
            pairs = slower.assign(ais=stored[region]).dropna().reset_index()
            labels = {"contrast": name, "region": region}
            if reason := too_few(len(pairs), FEWEST_POINTS):
                points += pairs.assign(**labels, outlier=False).to_dict("records")
                warnings.append(f"Reaction times and {region} in {name}: {reason}")
                continue
            correlate = partial(
                skipped_spearman,
                alpha=level,
                n_resamples=max(resamples, resamples_needed(level)),
                seed=derive_seed(seed, "reaction time", region),
            )
            variables = pairs["ais"].to_numpy(), pairs["reaction_time"].to_numpy()
            found = adjusted = correlate(*variables)
            # Who keeps more trials gets less biased estimates, and may also respond differently.
            if (counts := n_trials[pairs["subject"]]).nunique() > 1:
                design = Design.of(len(pairs), covariates=[np.log(counts).tolist()])
                adjusted = correlate(*map(design.adjusted, variables))
            holds = (found.low > 0 and adjusted.low > 0) or (found.high < 0 and adjusted.high < 0)
            points += pairs.assign(**labels, outlier=found.outliers).to_dict("records")
            rows.append(
                {
                    **labels,
                    "n_subjects": len(pairs),
                    "n_outliers": found.outliers.sum(),
                    "rho": found.rho,
                    "low": found.low,
                    "high": found.high,
                    "confidence": 1 - level,
                    "rho_adjusted": adjusted.rho,
                    "significant": holds and not circular,
                    "circular": circular,
                }
            )
    units = {"ais": "nats", "reaction_time": "as in the events"}
    return ReactionTimeTables(
        tidy(points, _SUBJECTS, if_empty=reason, units=units),
        tidy(rows, _CORRELATIONS, if_empty=reason, warnings=warnings if rows else []),
    )
