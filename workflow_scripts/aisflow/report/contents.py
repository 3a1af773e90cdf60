"""The report's sections, in order, and the methods text for a paper."""

from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import yaml

from aisflow.report.blocks import Blocks, Code, Fold, Heading, Items, Text
from aisflow.report.contrasts import MapContrast
from aisflow.report.maps import mean_map
from aisflow.report.quality import quality
from aisflow.report.results import Results
from aisflow.report.signal_methods import signal_sentences
from aisflow.study.schema import sections as schema_sections

REFERENCES = yaml.safe_load(Path(__file__).with_name("references.yaml").read_bytes())


def sections(results: Results) -> dict[str, Callable[[Results], Blocks]]:
    analyses = {
        schema_sections()[name]["title"]: partial(_analysis, name) for name in results.analyses
    }
    return {**analyses, "Data quality": quality, "Methods": _methods}


def _from_module(name: str, part: str, results: Results) -> Iterator[Any]:
    module = f"aisflow.report.sections.{name}"
    if find_spec(module) and (function := getattr(import_module(module), part, None)):
        yield from function(results)


def _analysis(name: str, results: Results) -> Blocks:
    yield from _from_module(name, "section", results)
    for described in results.maps_of(name):
        for folder in results.contrasts_of(described):
            yield from MapContrast(results, folder, described).blocks()
        if not described.own_contrast:
            yield from mean_map(results, described)
    yield from _from_module(name, "after_maps", results)


def _methods(results: Results) -> Blocks:
    parts = [_from_module(name, "methods", results) for name in results.analyses]
    paragraphs = list(filter(None, map(" ".join, [signal_sentences(results), *parts])))
    yield from map(Text, paragraphs)
    yield Heading("References")
    cited = sorted(key for key in REFERENCES if any(key in text for text in paragraphs))
    yield Items([REFERENCES[key] for key in cited])
    settings = yaml.safe_dump(results.settings, allow_unicode=True, default_flow_style=None)
    yield Fold("All settings", [Code(settings)])
