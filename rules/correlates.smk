# How AIS goes with linear measures over subjects.

from aisflow.analyses.correlates.settings import CorrelateSettings
from aisflow.study.config.settings import Seeded
from aisflow.study.design.settings import Tests


rule linear_measures:
    """Measure the band power and the autocorrelation decay time of a subject's regions."""
    input:
        **SIGNALS,
        embedding=EMBEDDING,
        regions=REGIONS,
        bands=BANDS,
    output:
        table=WORK / "linear_measures/{subject}.parquet",
    log:
        LOGS / "linear_measures/{subject}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources("linear_measures"),
    params:
        method=1,
        settings=taken(CorrelateSettings, Seeded),
    script:
        "../workflow_scripts/correlates/subject.py"


rule correlates:
    """Correlate AIS with those measures over subjects."""
    input:
        measures=expand(rules.linear_measures.output.table, subject=SUBJECTS),
        ais=AIS,
        regions=REGIONS,
    output:
        subjects=OUT / "correlates/subjects.parquet",
        correlations=OUT / "correlates/correlations.parquet",
    log:
        LOGS / "correlates.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources("correlates"),
    params:
        method=3,
        settings=taken(Tests, Seeded),
    script:
        "../workflow_scripts/correlates/group.py"


TARGETS += rules.correlates.output
