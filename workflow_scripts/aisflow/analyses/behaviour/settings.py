"""The settings of the tests of behaviour."""

from aisflow.study.config.blocks import Analysis


class BehaviourSettings(Analysis):
    """Hit rates and reaction times, from the trials' `correct` and `reaction_time`."""

    KEY = "behaviour"
    by: str | None = None
    """A column of the trials, such as `stimulus`, that divides each condition further."""
