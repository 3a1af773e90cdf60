"""The methods of the maps' contrasts."""

from itertools import chain

from aisflow.analyses.contrasts.design_methods import design_sentences
from aisflow.analyses.contrasts.map_report import MapContrast
from aisflow.analyses.regions.lookup import CIRCULAR
from aisflow.report.blocks import Blocks, Sentences
from aisflow.report.results import Results
from aisflow.study.design.maps import Map


def methods(results: Results) -> Sentences:
    metadata = [results.metadata[f"{folder}/sources"] for folder in results.contrasts]
    tested = (
        design_sentences(table, results.noun) for table in metadata if not table.get("reason")
    )
    yield from dict.fromkeys(chain(*tested))
    if any(results.filled(f"{folder}/peaks") for folder in results.contrasts):
        yield (
            "Effects were located at the peaks of their size among the significant "
            f"{results.noun}s. A peak had to be parted from every larger one by a fall to half its "
            "height, or by a fall that was significant over subjects (jackknife, "
            "Bonferroni-corrected at 0.05)."
        )
    if any(table.get("height") == "added power" for table in metadata):
        yield (
            "For induced power that size was the power less its baseline, divided by the "
            "subject's mean baseline."
        )
    if any(CIRCULAR in table["warnings"] for table in metadata):
        yield "Contrasts in regions that they had chosen are reported as descriptive only."


def of_any_map(results: Results, described: Map) -> Blocks:
    for folder in results.contrasts_of(described):
        yield from MapContrast(results, folder, described).blocks()
