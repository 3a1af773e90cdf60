"""The links that no other region accounts for."""

from functools import partial

from aisflow.analyses.network.settings import NetworkSettings
from aisflow.analyses.regions.naming import region_names, region_title
from aisflow.analyses.shared.link_report import (
    CONTRAST_VERDICT,
    LINK,
    LINK_VERDICT,
    WAVEFORM,
    arrow,
    contrast_of_link,
    control_sentences,
    diagram,
    estimator_in_words,
    limits,
    link_findings,
    part_of,
    parts_sentences,
)
from aisflow.report.blocks import Blocks, Fold, Picture, Sentences
from aisflow.report.drawing import charts
from aisflow.report.results import Results
from aisflow.report.tables import stored
from aisflow.report.wording import exact, number

_CONDITIONED = "Here that needs a relay which is not among the regions, or is seen through noise."
_PROXIES = "With nearest neighbours a proxy of a true source can pass, and a weak link be missed."


def section(results: Results) -> Blocks:
    links, contrasts = results.table("network/links"), results.table("network/contrasts")
    yield from link_findings(
        results,
        "network/links",
        "Network",
        "Multivariate transfer entropy is significant in {} tests of a chosen link and condition",
        lambda row: (
            f"{arrow(results, row)} ({row.condition}, from {number(1000 * row.lag)} ms"
            f"{part_of(row)})"
        ),
        links,
    )
    yield from link_findings(
        results,
        "network/contrasts",
        "Network",
        "The contrast of multivariate transfer entropy is significant in {} links",
        partial(contrast_of_link, results),
        contrasts,
    )
    more = {"residual": [_PROXIES], "ksg": [_PROXIES, WAVEFORM], "gaussian": []}
    yield from limits(
        links, contrasts, _CONDITIONED, *more[results.settings.of(NetworkSettings).estimator]
    )
    yield from diagram(
        results,
        ["network", "links"],
        "Significant links; width follows the excess over the surrogates, or the contrast.",
        links.assign(weight=links["excess"]),
        contrasts.assign(weight=contrasts["difference"].fillna(contrasts["f"])),
    )
    if results.filled("network/selection"):
        yield _selected(results)
        caption = "The past samples that all subjects and conditions were estimated with."
        columns = "target source lag n_subjects n_selected p_selected"
        yield Fold("Common variables", [stored(results, "network/variables", caption, columns)])
    if len(links):
        columns = f"condition source target n_selected lag te part excess t {LINK_VERDICT}"
        differences = f"contrast source target part difference t f {CONTRAST_VERDICT}"
        shown = [
            stored(results, "network/links", "The chosen links against their controls.", columns),
            stored(results, "network/contrasts", "Contrasts of the links.", differences),
        ]
        yield Fold("All tests", shown)


def _selected(results: Results) -> Picture:
    rows = results.table("network/selection").query("source != target")
    shares = rows.groupby([*LINK, "subject"])["selected"].any().groupby(LINK).mean()
    table = 100 * shares.unstack().reindex(region_names(results), columns=region_names(results))
    tables = {"": (table, table.isna() & False)}
    return Picture(
        ["network", "selected"],
        "The share of subjects in whom a link was chosen, from each row to each column. Chance is "
        "at most 5%; mixing is chosen too.",
        partial(charts.coloured_tables, tables, "Subjects (%)", partial(region_title, results)),
    )


def methods(results: Results) -> Sentences:
    if not results.filled("network/selection"):
        return
    options = results.settings.of(NetworkSettings)
    estimator = estimator_in_words(options.estimator)
    yield (
        "Links between the regions were inferred by multivariate transfer entropy (Novelli "
        f"et al., 2019) with {estimator}, at lags up to {exact(1000 * options.max_lag)} ms in "
        f"steps of {exact(1000 * options.step)} ms. In each subject, over all conditions, a "
        "target's past and then its sources were chosen greedily under maximum statistics and "
        f"pruned ({options.surrogates} trial-shuffled surrogates, level 0.05)."
    )
    if options.estimator != "gaussian":
        yield "Each source also had to beat as many local permutations (Runge, 2018)."
    yield (
        "The links that most subjects chose, or more than by chance (binomial test, Bonferroni's "
        "correction over all possible links), formed one set of variables at their commonest lags, "
        "with which all subjects and conditions were estimated."
    )
    if results.filled("network/links"):
        yield (
            "A link had to pass that binomial test, and to exceed its surrogates by sign flips "
            "over subjects, with Bonferroni's correction over the chosen links and conditions."
        )
    yield from parts_sentences(results, "network", options.estimator)
    yield from control_sentences(results, "network", "multivariate transfer entropy")
