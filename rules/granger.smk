# Granger causality between the regions.

AFTER_TRANSFER = "after_transfer" in study.config["granger"]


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
        settings=study.settings("granger", "seed", without=["granger.after_transfer"]),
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
        settings=study.settings(
            "granger",
            "contrasts",
            *FAMILY_STATISTICS,
            "statistics.cluster_p",
            "seed",
        ),
    script:
        "../workflow_scripts/granger/group.py"


TARGETS += rules.granger_tests.output
