"""Does a contrast's map of AIS resemble its map of source power?"""

from collections.abc import Mapping

import pandas as pd

from aisflow.analyses.shared.comparison import Comparison
from aisflow.analyses.shared.multiple_comparisons import (
    enough_permutations,
    out_of_reach,
    paired_contrasts,
)
from aisflow.analyses.shared.tables import NO_PAIRED_CONTRAST, columns, tidy, too_few
from aisflow.seeds import derive_seed
from aisflow.stats.correlation import correlation_between_subjects, unit_ranks
from aisflow.stats.permutation import bonferroni
from aisflow.study.design.contrast import Contrast
from aisflow.study.design.settings import Contrasts, ContrastSettings, Tests

_FEWEST_SOURCES = 3
_TYPES = columns(
    text="contrast power",
    whole="n_subjects n_sources",
    real="rho rho_t_maps p p_corrected",
    flags="significant",
)


def correlate_maps(
    ais: pd.DataFrame,
    power: Mapping[str, pd.DataFrame],
    *,
    contrasts: Contrasts,
    statistics: Tests,
    seed: int,
) -> pd.DataFrame:
    """Correlate over the sources at which every subject has both values."""
    reason: str | None = NO_PAIRED_CONTRAST
    rows, warnings = [], []
    for name, contrast in paired_contrasts(contrasts).items():
        settings = Contrast(contrast).statistics(statistics)
        for entry, table in power.items():
            first, second = paired_differences(ais, table, contrast)
            reason = too_few(len(first))
            if not reason and first.shape[1] < _FEWEST_SOURCES:
                reason = f"A correlation of maps needs {_FEWEST_SOURCES} sources with both values."
            if reason:
                continue
            rho, p = correlation_between_subjects(
                first,
                second,
                n_permutations=enough_permutations(settings, len(power)),
                seed=derive_seed(seed, "map correlation"),
            )
            counts = {"n_subjects": len(first), "n_sources": first.shape[1]}
            found = {"rho": rho, "rho_t_maps": correlate_t_maps(first, second), "p": p}
            rows.append({"contrast": name, "power": entry, **counts, **found})
            least = 4 * 0.5 ** len(first)
            what = f"Map correlation, {name}"
            warnings += out_of_reach(what, min(least, 1), len(power), settings.alpha)
    table = tidy(rows, _TYPES)
    table["p_corrected"] = table.groupby("contrast")["p"].transform(bonferroni)
    alpha = [contrasts[name].alpha or statistics.alpha for name in table["contrast"]]
    table["significant"] = table["p_corrected"] <= alpha
    return tidy(table, _TYPES, if_empty=reason, warnings=list(dict.fromkeys(warnings)))


def correlate_t_maps(first: pd.DataFrame, second: pd.DataFrame) -> float:
    """Return Spearman's rho of two t maps. Errors that the maps share raise it."""
    # Unlike t, which rises with it, this ratio is finite where all subjects agree.
    x, y = (unit_ranks(maps.sum() / (maps**2).sum() ** 0.5) for maps in (first, second))
    return float(x @ y)


def paired_differences(
    ais: pd.DataFrame, power: pd.DataFrame, contrast: ContrastSettings
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return subjects × sources of AIS and of power, at the sources that enter the correlation."""
    first, second = Comparison.of(ais, "ais", contrast, {}).values.align(
        Comparison.of(power, "decibels", contrast, {}).values, join="inner"
    )
    usable = (first * second).notna().all() & first.ne(0).any() & second.ne(0).any()
    return first.loc[:, usable], second.loc[:, usable]
