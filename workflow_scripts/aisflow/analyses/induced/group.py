"""Induced power over subjects: each contrast at the group of sensors."""

from dataclasses import dataclass

import pandas as pd

from aisflow.analyses.induced.subject import MAP, ORDERS, SENSORS, SPECTRA, SUBJECTS, InducedTables
from aisflow.analyses.shared.multiple_comparisons import CONTRAST_COLUMNS, contrast_families
from aisflow.analyses.shared.tables import columns, tidy
from aisflow.study.config.settings import Testing
from aisflow.study.design.contrast import Participants

_TESTS = columns(text="contrast method") | CONTRAST_COLUMNS
_UNITS = {
    "frequency": "Hz",
    "time": "s",
    **dict.fromkeys(["power", "baseline"], "squared signal per Hz"),
    **dict.fromkeys(["change", "difference", "low", "high"], "dB"),
}


@dataclass(frozen=True)
class InducedResults(InducedTables):
    tests: pd.DataFrame


def compare_induced(
    tables: InducedTables, testing: Testing, participants: Participants
) -> InducedResults:
    """Gather the subjects' stacked tables, and test the change at each one's peak frequency."""
    testing = testing.reseeded("induced tests")
    tests = contrast_families(
        "Induced power", tables.subjects, "change", "method", testing, participants
    )
    reason, warnings = tests.attrs.get("reason"), tests.attrs["warnings"]
    return InducedResults(
        tidy(tables.spectra, SPECTRA, units=_UNITS),
        tidy(tables.subjects, SUBJECTS, units=_UNITS),
        tidy(tables.orders, ORDERS),
        tidy(tables.map, MAP, if_empty="No source has a usable signal.", units=_UNITS),
        tidy(tables.sensors, SENSORS, units=_UNITS),
        tidy(tests, _TESTS, if_empty=reason, units=_UNITS, warnings=warnings),
    )
