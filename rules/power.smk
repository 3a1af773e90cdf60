# DICS source power, and the task-against-baseline localiser.

from aisflow.analyses.power.settings import PowerSettings
from aisflow.study.config.settings import Drawing

POWER = settings.of(PowerSettings)


wildcard_constraints:
    power=r"[^/]+",


rule power_trials:
    """List one subject's trials that are clean in a map's window and baseline."""
    input:
        **CLEANING,
    output:
        table=WORK / "power_trials/{power}/{subject}.parquet",
    log:
        LOGS / "power/{power}/trials/{subject}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources("power_trials"),
    params:
        method=1,
        subject=wiring.subject,
        name=lambda wildcards: wildcards.power,
        settings=lambda wildcards: taken(POWER.only(wildcards.power)),
    script:
        "../workflow_scripts/power/trials.py"


rule power_counts:
    """Find the numbers of those trials that all subjects have."""
    input:
        trials=expand(rules.power_trials.output.table, subject=SUBJECTS, allow_missing=True),
    output:
        table=WORK / "power_counts/{power}.parquet",
    log:
        LOGS / "power/{power}/counts.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources("power_counts"),
    params:
        method=1,
        settings=taken(Drawing),
    script:
        "../workflow_scripts/shared/trial_counts.py"


rule power:
    """Estimate one subject's source power in one band and window."""
    input:
        **CLEANING,
        # A window of its own loses other trials than the study's window does.
        counts=lambda wildcards: (
            str(rules.power_counts.output.table).format(power=wildcards.power)
            if study.has_equal_subjects and POWER.named[wildcards.power].has_own_window
            else SHARED_COUNTS
        ),
        filters=FILTERS,
        sources=SIGNALS["signal_sources"],
    output:
        table=WORK / "power/{power}/{subject}.parquet",
    log:
        LOGS / "power/{power}/subjects/{subject}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources("power"),
    params:
        method=3,
        subject=wiring.subject,
        name=lambda wildcards: wildcards.power,
        settings=lambda wildcards: taken(POWER.only(wildcards.power), Drawing),
    script:
        "../workflow_scripts/power/subject.py"


rule gather_power:
    """Put all subjects' power into one table."""
    input:
        tables=expand(rules.power.output.table, subject=SUBJECTS, allow_missing=True),
    output:
        table=OUT / "power/{power}/power.parquet",
    log:
        LOGS / "power/{power}/gather.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources("gather_power"),
    params:
        method=1,
    script:
        "../workflow_scripts/shared/gather.py"


rule pool_power:
    """Average over conditions, so that the localiser sees only task and baseline."""
    input:
        table=rules.gather_power.output.table,
    output:
        table=WORK / "localiser/{power}.parquet",
    log:
        LOGS / "power/{power}/pool.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources("pool_power"),
    params:
        method=1,
    script:
        "../workflow_scripts/power/localiser.py"


TARGETS += expand(rules.gather_power.output.table, power=POWER.named)
