"""Partial directed coherence and phase locking between the regions."""

from functools import partial
from typing import Any

import pandas as pd

from aisflow.analyses.coupling.group import MEASURES
from aisflow.analyses.coupling.settings import CouplingSettings
from aisflow.analyses.induced.settings import InducedSettings
from aisflow.analyses.shared.link_report import (
    CONTRAST_VERDICT,
    LINK_VERDICT,
    arrow,
    control_sentences,
    diagram,
    direction,
    limits,
    link_findings,
)
from aisflow.analyses.shared.links import LINK
from aisflow.report.blocks import Blocks, Finding, Fold, Picture, Sentences
from aisflow.report.drawing import charts
from aisflow.report.findings import by_condition
from aisflow.report.results import Results
from aisflow.report.tables import stored, why_empty
from aisflow.report.wording import count, span

_MOST_SPECTRA = 11
_TABLES = [
    ("links", "All tests", f"value surrogate lag p {LINK_VERDICT}"),
    ("contrasts", "All contrasts", f"difference t f {CONTRAST_VERDICT}"),
    ("subjects", "Links by subject", "value error surrogate lag p asymmetry"),
    ("models", "The models' stability", "status n_trials n_regions radius stable"),
]


def section(results: Results) -> Blocks:
    links, contrasts = results.table("coupling/links"), results.table("coupling/contrasts")
    if links.empty:
        yield Finding("Coupling", why_empty(results, "coupling/links"))
    for measure, rows in links.groupby("measure"):
        yield from _measure(results, str(measure), rows, contrasts[contrasts["measure"] == measure])
    yield from _spectra(results, links)
    if len(counts := results.table("coupling/counts")):
        content = {
            MEASURES[str(measure)]: charts.Curves(
                by_condition(results, rows.assign(subject=""), "threshold", "n_links")
            )
            for measure, rows in counts.groupby("measure")
        }
        yield Picture(
            ["coupling", "counts"],
            "The number of links that pass the control for mixing, and whose uncorrected p is at "
            "most a threshold.",
            partial(charts.curves, content, "Threshold (p)", "Links"),
        )
    for table, title, measures in _TABLES:
        if results.filled(name := f"coupling/{table}"):
            columns = f"subject measure contrast condition source target {measures}"
            yield Fold(title, [stored(results, name, f"{title}.", columns)])


def _measure(
    results: Results, measure: str, links: pd.DataFrame, contrasts: pd.DataFrame
) -> Blocks:
    label, directed = MEASURES[measure], measure == "pdc"

    def name(row: Any) -> str:
        return arrow(results, row, "→" if directed else "–")

    yield from link_findings(
        results,
        "coupling/links",
        label,
        f"{label} is significant in {{}} tests of a link and condition",
        lambda row: f"{name(row)} ({row.condition})",
        links,
    )
    yield from link_findings(
        results,
        "coupling/contrasts",
        label,
        f"The contrast of {label.lower()} is significant in {{}} links",
        lambda row: f"{name(row)} ({direction(results, row.contrast, row.difference)})",
        contrasts,
    )
    yield from limits(links, contrasts, directed=directed)
    yield from diagram(
        results,
        ["coupling", measure],
        f"{label}: significant links; width follows the excess over the null, or the contrast's "
        "size.",
        links.assign(weight=links["value"] - links["surrogate"]),
        contrasts.assign(weight=contrasts["difference"].fillna(contrasts["f"])),
        directed=directed,
    )


def _spectra(results: Results, links: pd.DataFrame) -> Blocks:
    found = links.query("significant and measure == 'pdc'").sort_values("value", ascending=False)
    spectra = found[LINK].drop_duplicates().merge(results.table("coupling/spectra"))
    if spectra.empty:
        return
    mean = spectra.groupby(["subject", "condition", "frequency"], as_index=False)["pdc"].mean()
    each = [rows for _, rows in spectra.groupby(LINK, sort=False)]
    shown = {"Mean of the links": mean} | {
        arrow(results, rows.iloc[0]): rows for rows in each[:_MOST_SPECTRA]
    }
    content = {
        title: charts.Curves(by_condition(results, rows, "frequency", "pdc"))
        for title, rows in shown.items()
    }
    yield Picture(
        ["coupling", "spectra"],
        f"Partial directed coherence of the {count(len(each), 'link')} significant in any "
        "condition, the strongest first; mean ± standard error over subjects.",
        partial(charts.curves, content, "Frequency (Hz)", "PDC", sharex=True, sharey=True),
    )


def methods(results: Results) -> Sentences:
    if results.filled("coupling/subjects"):
        options = results.settings.of(CouplingSettings)
        locking = span(options.locking or options.frequencies, "Hz")
        if options.locking is None and results.settings.has(InducedSettings):
            locking = "around each subject's peak frequency"
        yield (
            f"Between the regions' induced signals from {span(options.window, 's')}, phase "
            f"locking (Lachaux et al., 1999; {locking}) was tested against "
            f"{options.surrogates:,} trial-shuffled surrogates, and partial directed coherence "
            "(Baccalá and Sameshima, 2001; order "
            f"{options.order}, {span(options.frequencies, 'Hz')}) against as many sign flips "
            "(after Supp et al., 2007)."
        )
        yield (
            "Each region was scaled to unit variance in each condition. Partial directed coherence "
            "was the modulus, scaled so that its squares sum to one over each sender's receivers."
        )
        if results.filled("coupling/links"):
            yield (
                "Each link's mean over subjects was tested against draws from these surrogates, "
                "with Bonferroni's correction over links and conditions."
            )
    yield from control_sentences(
        results,
        "coupling",
        "partial directed coherence",
        "The imaginary part of phase locking (Bruña et al., 2018) had to exceed its size under "
        "random signs of the trials' phase differences.",
    )
