# How AIS goes with power over sources.

from aisflow.analyses.map_correlation.settings import MapCorrelationSettings
from aisflow.analyses.power.settings import PowerSettings
from aisflow.study.config.settings import Testing

CORRELATED_POWER = settings.of(MapCorrelationSettings).power or list(
    settings.of(PowerSettings).named
)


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
        settings=taken(MapCorrelationSettings, Testing),
    script:
        "../workflow_scripts/map_correlation/group.py"


TARGETS += rules.map_correlation.output
