"""Granger causality between the regions."""

from functools import partial
from typing import Any

import pandas as pd

from aisflow.analyses.granger.settings import GrangerSettings
from aisflow.analyses.regions.naming import region_title
from aisflow.analyses.shared.link_report import (
    CONTRAST_VERDICT,
    LINK,
    LINK_VERDICT,
    arrow,
    control_sentences,
    diagram,
    direction,
    limits,
    link_findings,
)
from aisflow.report.blocks import Blocks, Fold, Picture, Sentences
from aisflow.report.drawing import charts
from aisflow.report.findings import by_condition, grid
from aisflow.report.results import Results
from aisflow.report.tables import stored
from aisflow.report.wording import exact, number, span

_LABEL = "Granger causality"
_MOST_SPECTRA = 12
_WHOLE_SPECTRUM = "The control judges the whole spectrum, so mixing may widen a link's band."


def section(results: Results) -> Blocks:
    links, contrasts = results.table("granger/links"), results.table("granger/contrasts")
    yield from link_findings(
        results,
        "granger/links",
        _LABEL,
        "Granger causality is significant in {clusters} of frequencies",
        lambda row: f"{arrow(results, row)} ({row.condition}, {_band(row)})",
        links,
    )
    yield from link_findings(
        results,
        "granger/contrasts",
        _LABEL,
        "The contrast of Granger causality is significant in {clusters} of frequencies",
        lambda row: (
            f"{arrow(results, row)} ({direction(results, row.contrast, row.mass)} at {_band(row)})"
        ),
        contrasts,
    )
    yield from limits(links, contrasts, _WHOLE_SPECTRUM)
    yield from diagram(
        results,
        ["granger", "links"],
        "Links with a significant cluster; width follows its mass.",
        *(rows.assign(weight=rows["mass"]) for rows in (links, contrasts)),
    )
    if len(spectra := results.table("granger/spectra").dropna(subset=["granger", "shuffled"])):
        yield _spectra(results, spectra, links, contrasts[contrasts["significant"]])
    if len(links):
        cluster = "source target low high peak mass"
        caption = (
            "Clusters above the trial-shuffled control, and their links against time reversal."
        )
        shown = [
            stored(results, "granger/links", caption, f"condition {cluster} {LINK_VERDICT}"),
            stored(
                results, "granger/contrasts", "Contrasts.", f"contrast {cluster} {CONTRAST_VERDICT}"
            ),
        ]
        yield Fold("All tests", shown)


def _band(cluster: Any) -> str:
    return f"{number(cluster.low)} to {number(cluster.high)} Hz"


def _spectra(
    results: Results, spectra: pd.DataFrame, links: pd.DataFrame, differing: pd.DataFrame
) -> Picture:
    excess = spectra.assign(excess=spectra["granger"] - spectra["shuffled"])
    strongest = excess.groupby(LINK)["excess"].mean().sort_values(ascending=False).index
    found = pd.concat([differing[LINK], links.loc[links["significant"], LINK]])
    significant = list(found.itertuples(index=False, name=None))
    shown = list(dict.fromkeys([*significant, *strongest]))
    by_link, content = spectra.groupby(LINK), {}
    for source, target in shown[:_MOST_SPECTRA]:
        link = by_link.get_group((source, target))
        control = link.groupby(["subject", "frequency"], as_index=False)["shuffled"].mean()
        clusters = differing[(differing["source"] == source) & (differing["target"] == target)]
        star = " *" if (source, target) in significant else ""
        title = f"{region_title(results, source)}\n→ {region_title(results, target)}{star}"
        content[title] = charts.Curves(
            by_condition(results, link, "frequency", "granger"),
            grid(control, "subject", "frequency", "shuffled"),
            clusters[["low", "high"]].to_numpy().tolist(),
        )
    which = f"{_MOST_SPECTRA} of the" if len(shown) > _MOST_SPECTRA else "all"
    labels = "Frequency (Hz)", "Granger causality (nats)"
    return Picture(
        ["granger", "spectra"],
        f"Granger spectra of {which} links, mean ± standard error over subjects. Significant "
        "links come first and have a star; then come the strongest, which may be mixing."
        + (" Grey bands mark significant contrasts." if len(differing) else ""),
        partial(charts.curves, content, *labels, control="shuffled", sharex=True, sharey=True),
    )


def methods(results: Results) -> Sentences:
    if results.filled("granger/spectra"):
        options = results.settings.of(GrangerSettings)
        yield (
            "Non-parametric Granger causality (Dhamala et al., 2008) was estimated between all "
            f"regions from {span(options.frequencies, 'Hz')}, with multitaper smoothing of "
            f"±{exact(options.smoothing)} Hz, and compared with a trial-shuffled control by "
            "clusters along frequency, with Bonferroni's correction over links and conditions."
        )
        if options.after_transfer is not None:
            yield "Only links whose transfer entropy differed were compared, as a description."
    yield from control_sentences(results, "granger", "frequency-averaged Granger causality")
