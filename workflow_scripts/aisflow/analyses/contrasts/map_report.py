"""Contrasts of any map: where it differs, its clusters, and each subject's values at the peaks."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from aisflow.analyses.contrasts import design_wording
from aisflow.analyses.contrasts.maps import MapData
from aisflow.analyses.contrasts.subject_values import subject_values
from aisflow.anatomy import ANATOMY, NEAR_MM, area, described, in_words, squeezed
from aisflow.geometry import XYZ
from aisflow.report.anatomy import on_anatomy
from aisflow.report.blocks import Blocks, Finding, Fold, Heading, Picture, Text
from aisflow.report.drawing import charts
from aisflow.report.drawing.maps import T_VALUE, Layer
from aisflow.report.drawing.style import short, wrapped
from aisflow.report.findings import DESCRIPTIVE, caveat
from aisflow.report.maps import figure_stem, map_form, map_pictures
from aisflow.report.results import Results
from aisflow.report.tables import stored, why_empty
from aisflow.report.wording import count, joined, number, p_is, with_unit
from aisflow.study.design.contrast import Contrast
from aisflow.study.design.maps import Map
from aisflow.study.design.settings import StatisticsSettings

_MOST_PEAKS = 5
_MOST_NAMED = 8
_MOST_REGIONS = 15
_CORRECTIONS = {
    "cluster": "cluster-corrected",
    "fdr": "FDR-corrected",
    "maximum": "corrected",
    "random_field": "random-field corrected",
    "tfce": "TFCE-corrected",
}
_EFFECT = "difference low high effect_size t smoothed_t f"
_REACH = "An effect spreads to sources that do not have it, so only the peaks say where it is."
_BLUR = "Peaks go by added power, and with this smooth inverse can lie 30 mm from their source."
_ASSUMPTIONS = {
    "normal": "The random-field threshold assumes normally distributed subjects; look at their "
    "values below.",
    "signs": "The test assumes that subjects scatter symmetrically. Strongly skewed values can "
    "double its false-positive rate, so look at the subjects' values below.",
    "subjects": "With `variance: equal` the test assumes that all subjects vary equally. If a "
    "smaller group varies more, its false-positive rate is many times the level.",
}


@dataclass(frozen=True)
class MapContrast:
    results: Results
    folder: str
    map: Map

    @property
    def contrast(self) -> Contrast:
        return Contrast.stored(self.results.contrasts[self.folder]["contrast"])

    @property
    def statistic(self) -> str:
        return "f" if self.contrast.is_f else "t"

    @property
    def symbol(self) -> str:
        return "F" if self.contrast.is_f else "t"

    @property
    def heading(self) -> str:
        """What a caption starts with."""
        return f"{self.map.label.rstrip(',')}, {design_wording.title(self.contrast)}"

    @property
    def metadata(self) -> dict[str, Any]:
        return self.results.metadata[f"{self.folder}/sources"]

    @property
    def unit(self) -> str:
        return self.metadata["units"]["difference"]

    @cached_property
    def tests(self) -> pd.DataFrame:
        return self._labelled(self.results.table(f"{self.folder}/sources")).set_index("source")

    def _labelled(self, rows: pd.DataFrame, prefix: str = "") -> pd.DataFrame:
        """Name each test by its source and its point on the further axes, as in “O1, 0.2 s”."""
        names = rows[f"{prefix}source"]
        for axis, unit in self.map.axes.items():
            names = names + ", " + rows[prefix + axis].map(number).astype(str) + f" {unit}"
        return rows.assign(**{f"{prefix}source": names, "place": rows[f"{prefix}source"]})

    @property
    def statistics(self) -> StatisticsSettings:
        return StatisticsSettings.part_of(self.metadata)

    @property
    def in_regions(self) -> bool:
        return self.contrast.entry.within is not None

    @property
    def circular(self) -> bool:
        return "circular" in self.tests and bool(self.tests["circular"].any())

    @property
    def height_label(self) -> str:
        """The name of what the peaks were sought in."""
        if self.contrast.is_f:
            return "Root mean square effect"
        if self.metadata["height"] == "added power":
            return "Added power"
        return "Slope" if self.contrast.regressor else "Difference"

    @cached_property
    def all_peaks(self) -> pd.DataFrame:
        """The largest effect comes first."""
        peaks = self._labelled(self.results.table(f"{self.folder}/peaks"))
        return peaks.assign(sign=np.sign(peaks["height"]))

    @property
    def noun(self) -> str:
        noun = "region" if self.in_regions else self.results.noun
        return f"{'–'.join([noun, *self.map.axes])} point" if self.map.axes else noun

    @property
    def name(self) -> str:
        return self.folder.rpartition("/")[2]

    @property
    def stem(self) -> list[str]:
        return figure_stem(self.map) + ([] if self.map.own_conditions else [self.name])

    def blocks(self) -> Blocks:
        topic = f"{self.map.label.partition(',')[0]}, {self.name}"
        yield Heading(topic)
        tests = self.tests
        if tests[self.statistic].isna().all():
            reason = why_empty(self.results, f"{self.folder}/sources")
            yield Finding(topic, f"Not tested. {reason}")
            yield from self._untested()
            return
        verdict = self._description() if self.circular else self._verdict()
        yield Finding(topic, verdict, bool(tests["significant"].any()), self.circular)
        if tests["significant"].any():
            is_parametric = self.statistics.correction == "random_field"
            assumption = _ASSUMPTIONS["normal" if is_parametric else self.metadata["permuted"]]
            if self.contrast.groups and assumption == _ASSUMPTIONS["signs"]:
                assumption = ""  # groups must pass further null distributions, which allow for skew
            yield Text(f"{assumption} {self.map.caveat}".strip())
        peaks = self.peaks()
        yield from self._map(peaks)
        yield from self._courses(peaks)
        yield from self._tables()
        yield from self._values(peaks)

    def _verdict(self) -> str:
        tests, contrast = self.tests, self.contrast
        quantity = design_wording.qualified(self.map.label, contrast)
        statistics = self.statistics
        total = count(int(tests[self.statistic].count()), self.noun)
        corrected = _CORRECTIONS[statistics.correction]
        clusters = self._labelled(self.results.table(f"{self.folder}/clusters"), "peak_")
        parts = []
        for sign, found in clusters[clusters["significant"]].groupby("sign", sort=False):
            size, which = found["size"].sum(), "least " if len(found) > 1 else ""
            extent = f"at {size} of {total}"
            if statistics.correction == "cluster":
                extent = f"in {count(len(found), 'cluster')} covering {size} of {total}"
            parts.append(
                f"{quantity} {design_wording.effect(contrast, found['sign'].iloc[0])} {extent} "
                f"({which}{corrected} {p_is(found['p'].min())})."
                + self._places(list(self.all_peaks["source"][self.all_peaks["sign"] == sign]))
            )
        if parts and self.metadata["height"] == "added power":
            parts.append(_BLUR)
        if parts:
            return " ".join(parts) + self._opposed()
        least = tests["p_corrected"].min()
        evidence = f"least {corrected} {p_is(least)}"
        if statistics.correction == "cluster" and clusters.empty:
            evidence = "none passed the cluster-forming threshold"
        return (
            f"{quantity} {design_wording.no_effect(contrast)} "
            f"({total}; {evidence}).{caveat(self.results, f'{self.folder}/sources')}"
        )

    def _description(self) -> str:
        rows, contrast = self.tests.loc[self._by_height()], self.contrast
        column = "effect_size" if contrast.is_f else "difference"
        unit = f"in {design_wording.effect_size_name(contrast)}" if contrast.is_f else self.unit
        values = (
            f"{number(value)} {unit} at {self._where(str(name))}"
            for name, value in rows[column].items()
        )
        return f"{DESCRIPTIVE} {self.heading}: {joined(values, _MOST_NAMED)}."

    def _places(self, peaks: list[str]) -> str:
        if not peaks:
            return ""
        named, first = joined(map(self._where, peaks), _MOST_NAMED), self.tests.loc[peaks[0]]
        size = design_wording.size_of(first, self.contrast, self.unit)
        size += f", {self.symbol} = {number(first[self.statistic])}"
        if len(peaks) == 1:
            return f" The effect peaks at {named}: {size}."
        return f" The effect has {len(peaks)} peaks, largest first: {named}. At the first: {size}."

    def _where(self, test: str) -> str:
        place = self.tests.loc[test]
        is_named = "label" not in place or squeezed(test) == squeezed(area(place))
        return test if is_named else f"{described(place)} ({test})"

    def _title(self, test: str) -> str:
        place = self.tests.loc[test]
        if "label" not in place:
            return short(test, 18)
        near = "near " if place["label_distance"] > NEAR_MM else ""
        return f"{wrapped(near + short(in_words(area(place)), 36))}\n{short(test, 18)}"

    def _opposed(self) -> str:
        if not (sources := self.metadata.get("opposite_sign")):
            return ""
        return (
            f" But the Gaussian estimate has the opposite sign at {count(len(sources), self.noun)}"
            ": see the warnings."
        )

    def _by_height(self) -> list[str]:
        return list(self.tests["height"].abs().dropna().sort_values(ascending=False).index)

    def peaks(self) -> list[str]:
        """Return the largest peaks, among them one of each sign; or else the largest effect."""
        ranked, peaks = self._by_height(), self.all_peaks
        if self.in_regions:
            return [name for name in self.tests.index if name in ranked[:_MOST_REGIONS]]
        chosen = peaks.iloc[peaks["sign"].duplicated().argsort(kind="stable")]
        return list(chosen.head(_MOST_PEAKS).sort_index()["source"]) or ranked[:1]

    def _map(self, peaks: list[str]) -> Blocks:
        """With further axes, each source is drawn where its effect is largest."""
        results, places = self.results, self.tests
        tests = places.sort_values(["significant", "height"], key=np.abs, na_position="first")
        tests = tests.drop_duplicates("place", keep="last").set_index("place")
        sources = results.table("sources")
        if self.in_regions:
            centres = results.table("regions").groupby("region", sort=False)[XYZ].median()
            sources = centres.reset_index(names="source")
        significant = list(tests.index[tests["significant"]])
        form = map_form(results, sources)
        numbered = {places["place"][name]: str(rank) for rank, name in enumerate(peaks, start=1)}
        labelled = form in ("brain", "points")
        title = design_wording.title(self.contrast, short)
        signed, marks = not self.contrast.is_f, None if self.circular else significant
        label = with_unit(self.height_label, self.metadata["units"]["height"])
        layers = [Layer(title, tests["height"], label, signed, marks, numbered if labelled else {})]
        if not self.circular:
            label = T_VALUE if signed else "F value"
            layers.append(Layer(title, tests[self.statistic], label, signed, marks))
        sizes = joined(len(side) for side in self.metadata["subjects"])
        caption = f"{self.heading}, in {sizes} subjects."
        if self.map.axes:
            caption += (
                f" Each source is shown at the {joined(self.map.axes)} of its largest effect."
            )
        marked = "significant"
        if self.statistics.correction == "cluster" and not self.in_regions:
            marked = "in a significant cluster"
            if significant:
                caption += " Clusters are tested as wholes, their edges are not."
        if significant and results.settings.space == "source" and not self.in_regions:
            caption += f" {_REACH}"
        if labelled:
            caption += " Rings and numbers mark the places whose values follow."
        yield from map_pictures(results, [*self.stem, "map"], caption, layers, sources, marked)
        if results.settings.space == "source" and not self.in_regions:
            titles = {
                places["place"][name]: f"{rank}: {self._title(name)}"
                for rank, name in enumerate(peaks, start=1)
            }
            placed = sources.set_index("source").join(
                tests[["significant", "p_corrected"]], how="inner"
            )
            yield from on_anatomy(self.stem, self.heading, layers[0], placed, titles)

    def _courses(self, peaks: list[str]) -> Blocks:
        """Draw the statistic along each further axis, through the peaks."""
        tests, axes = self.tests, self.map.axes
        for axis, unit in axes.items():
            fixed, courses = ["place", *(axes.keys() - {axis})], {}
            for peak in peaks:
                through = tests[(tests[fixed] == tests.loc[peak, fixed]).all(axis=1)]
                courses[short(peak)] = through.set_index(axis)[[self.statistic]].T
            content, across = {"": charts.Curves(courses)}, with_unit(axis.capitalize(), unit)
            caption = f"{self.heading}: {self.symbol} over {axis}, through the peaks."
            draw = partial(charts.curves, content, across, self.symbol)
            yield Picture([*self.stem, axis], caption, draw)

    def _tables(self) -> Blocks:
        results, folder, keys = self.results, self.folder, self.map.keys
        key = f" The effect size is {design_wording.effect_size_name(self.contrast)}."
        if not self.contrast.is_f:
            key += " Low and high bound the uncorrected 95% confidence interval."
        if self.in_regions:
            columns = f"{' '.join(keys)} label hemisphere n_subjects"
            if self.circular:
                caption = "The effect in each region, which the choice of the regions overstates."
                columns += " difference effect_size"
            else:
                caption = f"The test in each region.{key}"
                columns += f" {_EFFECT} p p_corrected significant"
            yield stored(results, f"{folder}/sources", caption, columns)
            return
        if len(results.table(f"{folder}/clusters")):
            caption = f"Clusters: size in {self.noun}s, summed {self.symbol}, and corrected p."
            if self.statistics.correction != "cluster":
                caption = f"Patches of significant {self.noun}s, and the least corrected p in each."
            if "label" in self.tests:
                caption += " The areas are those of the peaks."
            columns = f"cluster sign size mass p peak_{' peak_'.join(keys)} significant areas"
            yield stored(results, f"{folder}/clusters", caption, columns)
        if n_peaks := len(results.table(f"{folder}/peaks")):
            caption = f"The peaks, largest effect first. Choosing them overstates it.{key}"
            columns = f"{' '.join(keys)} {' '.join(ANATOMY)} cluster x y z {_EFFECT} p_corrected"
            if self.height_label != "Difference" and not self.contrast.regressor:
                caption += f" The height is the {self.height_label.lower()}."
                columns += " height"
            yield Fold(
                count(n_peaks, "peak"), [stored(results, f"{folder}/peaks", caption, columns)]
            )

    def data(self) -> MapData:
        participants = self.results.contrasts[self.folder]["participants"]
        return MapData(
            self.results.table(self.map.table), self.map, self.contrast.entry, participants
        )

    def _untested(self) -> Blocks:
        """One subject has no statistics, but a difference to look at."""
        if self.in_regions or self.contrast.is_f or self.contrast.regressor:
            return
        first, *others = self.data().comparison().by_group
        difference = first.mean() - sum(other.mean() for other in others)
        difference = difference.groupby(level=0).mean()  # over any further axes
        if difference.notna().any():
            title = design_wording.title(self.contrast, short)
            layers = [Layer(title, difference, with_unit("Difference", self.unit))]
            caption = f"{self.heading}, without any test."
            yield from map_pictures(self.results, [*self.stem, "map"], caption, layers)

    def _values(self, peaks: list[str]) -> Blocks:
        data, statistic = self.data(), self.tests[self.statistic]
        if self.in_regions:
            data = data.in_regions(self.results.table("regions"))
        values = self._labelled(data.values[data.values["source"].isin(self.tests["place"][peaks])])
        values = values.assign(value=values[self.map.value])[values["source"].isin(peaks)]
        data = replace(data, values=values, map=replace(self.map, axes={}))
        titles = {
            peak: f"{rank}: {self._title(peak)}"
            + ("" if self.circular else f"\n{self.symbol} = {number(statistic[peak])}")
            for rank, peak in enumerate(peaks, start=1)
        }
        where = "in the regions"
        if not self.in_regions:
            where = "at the peaks" if len(self.all_peaks) else "at the largest effect"
            where += "" if self.tests["significant"].any() else ", which is not significant"
        is_chosen = self.circular or not self.in_regions
        remark = " Places chosen for their effect overstate it." if is_chosen else ""
        yield from subject_values(
            data.comparison(),
            values,
            titles,
            name=[*self.stem, "peaks"],
            quantity=self.map.label,
            unit=self.map.unit,
            where=where,
            remark=remark,
        )
