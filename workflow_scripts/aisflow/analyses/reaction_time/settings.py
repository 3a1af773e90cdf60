"""The settings of the correlation of AIS with reaction time."""

from aisflow.study.config.blocks import Analysis, Permutations


class ReactionTimeSettings(Analysis):
    """For each contrast of two conditions, the skipped correlation over subjects of the regions'
    difference in AIS with the difference in reaction time."""

    KEY = "reaction_time"
    NEEDS = {"regions": True}
    resamples: Permutations = 1000
    """Bootstrap resamples."""
