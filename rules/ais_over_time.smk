# AIS in sliding windows, in the shards of `ais`.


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
    threads: study.config["ais"]["threads"]
    resources:
        **resources("ais_over_time"),
    params:
        method=2,
        condition=wiring.condition,
        share=wiring.share,
        settings=study.settings(
            "ais_over_time.length",
            "ais_over_time.step",
            "ais",
            "seed",
            without=["ais.shards", "ais.threads", "ais.surrogates"],
        ),
    script:
        "../workflow_scripts/ais_over_time/subject.py"


rule gather_ais_over_time:
    """Put all shards into one table."""
    input:
        shards=lambda wildcards: wiring.all_shards(str(rules.ais_over_time.output.table)),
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
        settings=study.settings("conditions", "ais_over_time"),
    script:
        "../workflow_scripts/ais_over_time/group.py"


TARGETS += rules.gather_ais_over_time.output
