# How AIS goes with power over sources.

CORRELATED_POWER = study.config["map_correlation"].get("power") or list(study.config["power"])


rule map_correlation:
    """Correlate a contrast's maps of AIS and of source power."""
    input:
        ais=AIS,
        power=[OUT / "power" / name / "power.parquet" for name in CORRELATED_POWER],
    output:
        table=OUT / "map_correlation.parquet",
    log:
        LOGS / "map_correlation.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources("map_correlation"),
    params:
        method=3,
        names=CORRELATED_POWER,
        settings=study.settings(
            "map_correlation", "contrasts", "statistics.alpha", "statistics.permutations", "seed"
        ),
    script:
        "../workflow_scripts/map_correlation/group.py"


TARGETS += rules.map_correlation.output
