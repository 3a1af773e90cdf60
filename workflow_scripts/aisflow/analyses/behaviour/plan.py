"""The cost of testing behaviour."""

from aisflow.study.scheduling.costs import group_test

TITLE, ORDER = "Behaviour", 62

COSTS = {"behaviour": group_test}
