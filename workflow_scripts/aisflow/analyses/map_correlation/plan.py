"""The cost of correlating two maps."""

from aisflow.study.scheduling.costs import group_test

TITLE, ORDER = "Maps of AIS and power", 72

COSTS = {"map_correlation": group_test}
