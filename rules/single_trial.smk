# How AIS goes with band power over trials.

from aisflow.analyses.ais.settings import Estimating
from aisflow.analyses.single_trial.settings import SingleTrialSettings
from aisflow.study.config.settings import Seeded
from aisflow.study.design.settings import Tests


rule single_trial:
    """Measure AIS and band power in each trial of a subject's regions."""
    input:
        **SIGNALS,
        embedding=EMBEDDING,
        regions=REGIONS,
        bands=BANDS,
    output:
        ais=WORK / "single_trial/{subject}/ais.parquet",
        power=WORK / "single_trial/{subject}/power.parquet",
    log:
        LOGS / "single_trial/{subject}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources("single_trial"),
    params:
        method=2,
        settings=taken(SingleTrialSettings, Estimating, Seeded),
    script:
        "../workflow_scripts/single_trial/subject.py"


rule single_trial_tests:
    """Correlate AIS with band power over trials, and count the significant subjects."""
    input:
        ais=expand(rules.single_trial.output.ais, subject=SUBJECTS),
        power=expand(rules.single_trial.output.power, subject=SUBJECTS),
        regions=REGIONS,
    output:
        ais=OUT / "single_trial/ais.parquet",
        power=OUT / "single_trial/power.parquet",
        subjects=OUT / "single_trial/subjects.parquet",
        correlations=OUT / "single_trial/correlations.parquet",
    log:
        LOGS / "single_trial_tests.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources("single_trial_tests"),
    params:
        method=2,
        settings=taken(SingleTrialSettings, Tests, Seeded),
    script:
        "../workflow_scripts/single_trial/group.py"


TARGETS += rules.single_trial_tests.output
