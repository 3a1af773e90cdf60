# How reaction times go with AIS.

from aisflow.analyses.reaction_time.settings import ReactionTimeSettings
from aisflow.study.config.settings import Testing


rule reaction_time:
    """Correlate the regions' differences in AIS with those in reaction time."""
    input:
        ais=AIS,
        trials=TRIALS,
        regions=REGIONS,
    output:
        subjects=OUT / "reaction_time/subjects.parquet",
        correlations=OUT / "reaction_time/correlations.parquet",
    log:
        LOGS / "reaction_time.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources("reaction_time"),
    params:
        method=3,
        settings=taken(ReactionTimeSettings, Testing),
    script:
        "../workflow_scripts/reaction_time/group.py"


TARGETS += rules.reaction_time.output
