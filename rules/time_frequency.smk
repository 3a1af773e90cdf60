# Power over time and frequency at the sensors.

from aisflow.analyses.time_frequency.settings import TimeFrequencySettings


rule time_frequency:
    """Estimate a subject's power over time and frequency at the sensors."""
    input:
        **CLEANING,
    output:
        table=WORK / "time_frequency/{subject}.parquet",
    log:
        LOGS / "time_frequency/{subject}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources("time_frequency"),
    params:
        method=2,
        subject=wiring.subject,
        settings=taken(TimeFrequencySettings),
    script:
        "../workflow_scripts/time_frequency/subject.py"


rule gather_time_frequency:
    """Put all subjects into one table."""
    input:
        tables=expand(rules.time_frequency.output.table, subject=SUBJECTS),
    output:
        table=OUT / "time_frequency.parquet",
    log:
        LOGS / "gather_time_frequency.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources("gather_time_frequency"),
    params:
        method=1,
    script:
        "../workflow_scripts/shared/gather.py"


TARGETS += rules.gather_time_frequency.output
