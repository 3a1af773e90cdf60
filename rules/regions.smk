# The places that later analyses look at.

from aisflow.analyses.regions.plan import peaks_folder
from aisflow.analyses.regions.settings import RegionSettings
from aisflow.study.config.settings import Spaced
from aisflow.study.design.settings import Locating

REGIONS_FROM = peaks_folder(settings.of(RegionSettings))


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
        inverse=settings.source.method if IN_SOURCE_SPACE else None,
        settings=taken(RegionSettings, Spaced, Locating),
    script:
        "../workflow_scripts/regions/group.py"


TARGETS += rules.regions.output
