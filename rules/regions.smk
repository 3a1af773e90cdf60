# The places that later analyses look at.

REGIONS_FROM = wiring.regions_folder


rule regions:
    """Place the regions of each subject."""
    input:
        sources=SOURCES,
        tested=OUT / REGIONS_FROM / "sources.parquet" if REGIONS_FROM else [],
        table=wiring.map_table(REGIONS_FROM) if REGIONS_FROM else [],
    output:
        table=REGIONS,
    log:
        LOGS / "regions.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources("regions"),
    params:
        method=3,
        subjects=lambda wildcards: list(study.subjects),
        reading=wiring.contrasts.get(REGIONS_FROM),
        inverse=study.config.get("source", {}).get("method"),
        settings=study.settings(
            "regions",
            "space",
            "statistics.neighbours",
            "statistics.variance",
            "statistics.variance_smoothing",
        ),
    script:
        "../workflow_scripts/regions/group.py"


TARGETS += rules.regions.output
