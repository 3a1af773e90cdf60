# Granger causality between the regions.

from aisflow.analyses.granger.settings import GrangerSettings, Spectra
from aisflow.study.config.settings import Seeded, Testing

AFTER_TRANSFER = settings.of(GrangerSettings).after_transfer is not None


rule granger:
    """Estimate a subject's Granger spectra and their controls."""
    input:
        **SIGNALS,
        embedding=EMBEDDING,
        regions=REGIONS,
    output:
        table=WORK / "granger/{subject}.parquet",
    log:
        LOGS / "granger/{subject}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources("granger"),
    params:
        method=3,
        settings=taken(Spectra, Seeded),
    script:
        "../workflow_scripts/granger/subject.py"


rule granger_tests:
    """Test each spectrum against its controls, and in each contrast."""
    input:
        spectra=expand(rules.granger.output.table, subject=SUBJECTS),
        regions=REGIONS,
        transfer=OUT / "transfer/contrasts.parquet" if AFTER_TRANSFER else [],
    output:
        spectra=OUT / "granger/spectra.parquet",
        links=OUT / "granger/links.parquet",
        contrasts=OUT / "granger/contrasts.parquet",
    log:
        LOGS / "granger_tests.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources("granger_tests"),
    params:
        method=4,
        participants=PARTICIPANTS,
        settings=taken(GrangerSettings, Testing),
    script:
        "../workflow_scripts/granger/group.py"


TARGETS += rules.granger_tests.output
