# Hit rates and reaction times.

from aisflow.analyses.behaviour.settings import BehaviourSettings
from aisflow.study.design.settings import Level


rule behaviour:
    """Compare hit rates and reaction times between conditions and stimuli."""
    input:
        trials=TRIALS,
    output:
        subjects=OUT / "behaviour/subjects.parquet",
        tests=OUT / "behaviour/tests.parquet",
    log:
        LOGS / "behaviour.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources("behaviour"),
    params:
        method=1,
        conditions=study.conditions,
        settings=taken(BehaviourSettings, Level),
    script:
        "../workflow_scripts/behaviour/group.py"


TARGETS += rules.behaviour.output
