"""The cost of correlating AIS with reaction time."""

from aisflow.study.scheduling.costs import group_test

TITLE, ORDER = "AIS and reaction time", 64

COSTS = {"reaction_time": group_test}
