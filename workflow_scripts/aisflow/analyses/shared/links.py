"""The one rule for all measures of links.

A link is `detected` if it passes its paper's test, and `significant` if it also passes the control
for mixing. A contrast is `significant` only where the link is, and never if it is circular.
"""

import math

import numpy as np
import pandas as pd

from aisflow.analyses.regions.lookup import is_circular
from aisflow.analyses.shared.comparison import Comparison
from aisflow.analyses.shared.multiple_comparisons import (
    CONTRAST_COLUMNS,
    enough_permutations,
    out_of_reach,
)
from aisflow.analyses.shared.tables import columns, tidy
from aisflow.stats.permutation import bonferroni
from aisflow.study.design.contrast import Contrast
from aisflow.study.design.settings import Contrasts, Tests

LINK = ["source", "target"]
IN_CONDITION = ["condition", *LINK]
NO_LINK = "A link needs two regions with a usable signal."
MAY_BE_INDIRECT = "A link may be indirect: a relay that is seen through noise gives one too."
MAY_BE_NOISE = "The measure differs; a weaker link cannot be told from more noise."
"""Tables carry these two as their `limit`, and the report's findings repeat them."""

CONTROL_COLUMNS = columns(flags="detected") | columns(
    real="asymmetry p_mixing", flags="significant"
)
CONTRASTS = (
    columns(text="contrast source target")
    | CONTRAST_COLUMNS
    | columns(flags="detected linked circular")
)


def excess_tests(
    what: str, subjects: pd.DataFrame, statistics: Tests, seed: int, n_parts: int = 1
) -> tuple[pd.DataFrame, list[str]]:
    """Test the `excess` over surrogates by link and condition; return the tests and warnings."""
    table = subjects.groupby(IN_CONDITION)["excess"].agg(n_subjects="count", excess="mean")
    excess = subjects.pivot(index="subject", columns=IN_CONDITION, values="excess")[table.index]
    n_tests = n_parts * len(table)
    permutations = enough_permutations(statistics, n_tests)
    result = Comparison.against_zero(excess).test(statistics, seed, permutations=permutations)
    p = result.p_greater  # only an excess is a link
    table = table.assign(
        t=result.statistic, p=p, p_corrected=np.minimum(n_parts * bonferroni(p), 1)
    ).reset_index()
    return table, out_of_reach(what, result.smallest_p / 2, n_tests, statistics.alpha)


def control_mixing(
    what: str,
    tests: pd.DataFrame,
    subjects: pd.DataFrame,
    statistics: Tests,
    seed: int,
    *,
    directed: bool = True,
    n_parts: int = 1,
) -> tuple[pd.DataFrame, list[str]]:
    """Add the CONTROL_COLUMNS to the paper's `tests` of links; return them and the warnings.

    Under mixing the subjects' `asymmetry` is zero on average; a spectrum's is averaged first.
    Mixing can make every link `detected`, so the control has a correction of its own. A column
    `mixing` holds how much asymmetry mixing could give all the same, which has to be exceeded.
    """
    asymmetry = subjects.groupby(["subject", *IN_CONDITION])["asymmetry"].mean()
    if directed:
        # Mixing changes both directions alike. What counts is the net flow.
        opposite = asymmetry.index.swaplevel("source", "target")
        asymmetry -= asymmetry.reindex(opposite).to_numpy()
    if "mixing" in subjects:
        asymmetry -= subjects.groupby(["subject", *IN_CONDITION])["mixing"].mean()
    values = asymmetry.unstack(IN_CONDITION)
    # Information grows as a link's square, so that a few strong subjects would inflate the spread.
    tested = np.sign(values) * np.sqrt(values.abs()) if n_parts > 1 else values
    result = Comparison.against_zero(pd.DataFrame(tested)).test(
        statistics,
        seed,
        correction="maximum",
        permutations=enough_permutations(statistics, n_parts),
    )
    p = np.where(result.statistic <= 0, 1.0, np.minimum(n_parts * result.p_corrected, 1))
    control = pd.DataFrame({"asymmetry": values.mean(), "p_mixing": p})

    alpha = statistics.alpha
    table = tests.join(control, on=IN_CONDITION)
    table["detected"] = table["p_corrected"] <= alpha
    table["significant"] = table["detected"] & (table["p_mixing"] <= alpha)
    if n_parts * result.smallest_p <= alpha:
        return table, []
    return table, [
        f"{what}: no link can be significant, as the control for mixing needs at least "
        f"{1 + math.ceil(-math.log2(alpha / n_parts))} subjects and has {len(values)}."
    ]


def only_where_linked(tests: pd.DataFrame) -> pd.DataFrame:
    """Noise alone changes what mixing gives, so a difference without a link means nothing.

    Nor does one between the conditions whose difference chose the regions.
    """
    counts = tests["linked"] & ~tests["circular"]
    return tests.assign(detected=tests["significant"], significant=tests["significant"] & counts)


def where_linked(
    tests: pd.DataFrame, links: pd.DataFrame, regions: pd.DataFrame, contrasts: Contrasts
) -> pd.DataFrame:
    """Complete the result of `contrast_families` to a table of CONTRASTS."""
    table, significant = tidy(tests, CONTRASTS), links[links["significant"]]
    for name, rows in table.groupby("contrast"):
        contrast = contrasts[name]
        conditions = Contrast(contrast).conditions(list(links["condition"]))
        linked = significant[significant["condition"].isin(conditions)].set_index(LINK).index
        table.loc[rows.index, "linked"] = rows.set_index(LINK).index.isin(linked)
        table.loc[rows.index, "circular"] = is_circular(regions, contrast)
    reason, warnings = tests.attrs.get("reason"), tests.attrs["warnings"]
    return tidy(
        only_where_linked(table), CONTRASTS, if_empty=reason, warnings=warnings, limit=MAY_BE_NOISE
    )
