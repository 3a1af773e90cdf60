"""Induced power at the sensors, and its map."""

from functools import partial
from typing import Any

import pandas as pd

from aisflow.analyses.contrasts.design_wording import size_of, title
from aisflow.analyses.induced.settings import InducedSettings
from aisflow.geometry import XYZ
from aisflow.recordings.cleaning.decisions import Decisions
from aisflow.report.blocks import Blocks, Fold, Picture, Sentences
from aisflow.report.drawing import charts
from aisflow.report.drawing.maps import Layer, draw_maps, form_of
from aisflow.report.drawing.style import short
from aisflow.report.findings import by_subject, verdict
from aisflow.report.results import Results
from aisflow.report.tables import stored
from aisflow.report.wording import exact, joined, p_is, span, spread
from aisflow.study.design.contrast import Contrast

_METHODS = {"wavelet": "wavelets", "burg": "Burg spectra"}
_MOST_CONDITIONS = 6
_MOST_TOPOGRAPHIES = 4


def section(results: Results) -> Blocks:
    options, tests = results.settings.of(InducedSettings), results.table("induced/tests")
    for name, rows in tests.groupby("contrast", sort=False):
        contrast = Contrast(results.settings.contrasts[name])
        yield verdict(
            results,
            "induced/tests",
            f"Induced power at the sensors, {name}",
            f"Induced power shows an effect ({title(contrast)}) by {{}} methods",
            partial(_change, contrast),
            rows,
        )
    spectra, shown = results.table("induced/spectra"), results.conditions[:_MOST_CONDITIONS]
    maps = {
        f"{short(condition)}, {label}": spectra[
            (spectra["method"] == method) & (spectra["condition"] == condition)
        ].pivot_table("change", "frequency", "time")
        for method, label in _METHODS.items()
        for condition in shown
    }
    sensors = joined((options.sensors or ["all sensors"]), 12)
    yield Picture(
        ["induced", "spectra"],
        f"Induced power at {sensors} over its baseline ({span(options.baseline, 's')}), mean "
        "of the subjects. In grey areas a wavelet would reach beyond the trial.",
        partial(charts.time_frequency_maps, maps, "Change (dB)", columns=min(3, len(shown))),
    )
    yield from _topographies(results)
    subjects = results.table("induced/subjects")
    by_method = {label: subjects[subjects["method"] == key] for key, label in _METHODS.items()}
    peaks = (f"{spread(rows['frequency'])} Hz by {label}" for label, rows in by_method.items())
    tables = {label: by_subject(rows, "condition", "change") for label, rows in by_method.items()}
    yield Picture(
        ["induced", "subjects"],
        f"Each subject's change from {span(options.window, 's')} at its own peak frequency: "
        f"{joined(peaks)}. Bars are means.",
        partial(charts.dots, tables, "Change (dB)"),
    )
    columns = (
        "contrast method n_subjects difference low high effect_size t f p p_corrected significant"
    )
    yield stored(results, "induced/tests", "The change at the group of sensors.", columns)
    yield Fold("Model orders", [_orders(results.table("induced/orders"), options.burg.order)])


def _topographies(results: Results) -> Blocks:
    rows, shown = results.table("induced/sensors"), results.conditions[:_MOST_TOPOGRAPHIES]
    channels = pd.concat(
        Decisions.load(results.of_subject("cleaning", name)).channels for name in results.subjects
    )
    sensors = channels.groupby(["source", "kind"], sort=False)[XYZ].median().reset_index()
    if form_of(sensors, "sensor", own_positions=False) != "scalp":
        return
    group = list(rows.loc[rows["in_group"], "sensor"].unique())
    for method, label in _METHODS.items():
        changes = rows[rows["method"] == method].pivot(
            index=["sensor", "subject"], columns="condition", values="change"
        )
        maps = {short(name): (changes[name], "Change (dB)") for name in shown}
        if len(shown) == 2:
            maps["difference"] = changes[shown[0]] - changes[shown[1]], "Difference (dB)"
        layers = [
            Layer(name, values.groupby("sensor").mean(), scale, significant=group)
            for name, (values, scale) in maps.items()
        ]
        yield Picture(
            ["induced", "scalp", method],
            f"Induced power by {label} at each subject's peak frequency, mean of the subjects. "
            "White dots mark the tested group of sensors.",
            partial(draw_maps, "scalp", sensors, layers),
        )


def _change(contrast: Contrast, row: Any) -> str:
    unit = f"dB per unit of {contrast.regressor}" if contrast.regressor else "dB"
    return f"{_METHODS[row.method]} ({size_of(row, contrast, unit)}, {p_is(row.p_corrected)})"


def _orders(orders: pd.DataFrame, used: int) -> Picture:
    lines = {name.upper(): by_subject(orders, "order", name) for name in ("aic", "bic")}
    return Picture(
        ["induced", "orders"],
        f"Information criteria of the Burg models, mean ± standard error. Order {used} was used.",
        partial(charts.curves, {"": charts.Curves(lines)}, "Order", "Change from order 1"),
    )


def methods(results: Results) -> Sentences:
    if results.filled("induced/subjects"):
        options = results.settings.of(InducedSettings)
        yield (
            f"After the evoked response had been subtracted, power from "
            f"{span(options.frequencies, 'Hz')} was estimated with Morlet wavelets of "
            f"{exact(options.cycles)} cycles and with Burg autoregressive models of order "
            f"{options.burg.order} in sliding windows of {exact(options.burg.length)} "
            f"s. Its change from the baseline ({span(options.baseline, 's')}) to "
            f"{span(options.window, 's')} was taken at each subject's peak frequency, which all "
            "conditions chose together (after Supp et al., 2007)."
        )
        if results.settings.space == "source":
            yield "At the sources, that power was summed over the orientations."
        if results.settings.space == "source" and results.settings.source.method == "vareta":
            yield (
                "For this map VARETA was fitted anew, to the cross-spectrum of all conditions in "
                "that window and at that frequency."
            )
