# AIS in sliding windows, in the shards of `ais`.

from aisflow.analyses.ais.plan import ais_shards
from aisflow.analyses.ais.settings import AisSettings, Estimating
from aisflow.analyses.ais_over_time.settings import AisOverTimeSettings, Sliding
from aisflow.study.config.settings import Conditioned, Seeded


rule ais_over_time:
    """Estimate AIS in each window, for one share of a subject's sources in one condition."""
    input:
        signals=SIGNALS["signals"],
        before_event=BEFORE_EVENT,
        embedding=EMBEDDING,
    output:
        table=WORK / "ais_over_time/{subject}/{condition}/{shard}.parquet",
    log:
        LOGS / "ais_over_time/{subject}/{condition}/{shard}.log",
    conda:
        ENVIRONMENT
    threads: settings.of(AisSettings).threads
    resources:
        **resources("ais_over_time"),
    params:
        method=2,
        condition=wiring.condition,
        share=wiring.share(ais_shards),
        settings=taken(Sliding, Estimating, Seeded),
    script:
        "../workflow_scripts/ais_over_time/subject.py"


rule gather_ais_over_time:
    """Put all shards into one table."""
    input:
        shards=wiring.all_shards(rules.ais_over_time.output.table, ais_shards),
        sources=SOURCES,
    output:
        table=OUT / "ais_over_time/ais.parquet",
    log:
        LOGS / "gather_ais_over_time.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources("gather_ais_over_time"),
    params:
        method=1,
        settings=taken(Conditioned, AisOverTimeSettings),
    script:
        "../workflow_scripts/ais_over_time/group.py"


TARGETS += rules.gather_ais_over_time.output
