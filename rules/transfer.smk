# Transfer entropy between the regions.

# The regions are not known before the run, so a shard takes its share of whatever links there are.
LINK_SHARDS = wiring.link_shards


rule transfer:
    """Estimate transfer entropy and its surrogates for one share of a subject's links."""
    input:
        **SIGNALS,
        embedding=EMBEDDING,
        regions=REGIONS,
    output:
        subjects=WORK / "transfer/{subject}/{shard}/values.parquet",
        scan=WORK / "transfer/{subject}/{shard}/scan.parquet",
    log:
        LOGS / "transfer/{subject}/{shard}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources("transfer"),
    params:
        method=3,
        share=lambda wildcards: {"shard": int(wildcards.shard), "shards": LINK_SHARDS},
        settings=study.settings(
            "transfer", "ais.k", "ais.theiler", "ais.noise", "seed", without=["transfer.shards"]
        ),
    script:
        "../workflow_scripts/transfer/subject.py"


rule transfer_tests:
    """Test each link against its controls, and in each contrast."""
    input:
        subjects=expand(rules.transfer.output.subjects, subject=SUBJECTS, shard=range(LINK_SHARDS)),
        scan=expand(rules.transfer.output.scan, subject=SUBJECTS, shard=range(LINK_SHARDS)),
        regions=REGIONS,
    output:
        subjects=OUT / "transfer/subjects.parquet",
        scan=OUT / "transfer/scan.parquet",
        links=OUT / "transfer/links.parquet",
        contrasts=OUT / "transfer/contrasts.parquet",
    log:
        LOGS / "transfer_tests.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources("transfer_tests"),
    params:
        method=4,
        participants=PARTICIPANTS,
        settings=study.settings("contrasts", *FAMILY_STATISTICS, "seed"),
    script:
        "../workflow_scripts/transfer/group.py"


TARGETS += rules.transfer_tests.output
