# Phase locking and partial directed coherence between the regions.

COUPLED = ["subjects", "spectra", "models"]
LOCKS_AT_PEAK = "induced" in study.config and "locking" not in study.config["coupling"]


rule coupling:
    """Estimate a subject's phase locking and PDC, with their surrogates."""
    input:
        **SIGNALS,
        embedding=EMBEDDING,
        regions=REGIONS,
        peak=WORK / "induced/{subject}/subjects.parquet" if LOCKS_AT_PEAK else [],
    output:
        **{name: WORK / "coupling/{subject}" / f"{name}.parquet" for name in COUPLED},
    log:
        LOGS / "coupling/{subject}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources("coupling"),
    params:
        method=2,
        settings=study.settings("coupling", "seed", without=["coupling.thresholds"]),
    script:
        "../workflow_scripts/coupling/subject.py"


rule coupling_tests:
    """Test each link in each condition and contrast, and count the links."""
    input:
        **{name: expand(rules.coupling.output[name], subject=SUBJECTS) for name in COUPLED},
        regions=REGIONS,
    output:
        **{name: OUT / "coupling" / f"{name}.parquet" for name in COUPLED},
        **{name: OUT / "coupling" / f"{name}.parquet" for name in ["links", "counts", "contrasts"]},
    log:
        LOGS / "coupling_tests.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources("coupling_tests"),
    params:
        method=3,
        participants=PARTICIPANTS,
        settings=study.settings(
            "coupling.thresholds", "space", "contrasts", *FAMILY_STATISTICS, "seed"
        ),
    script:
        "../workflow_scripts/coupling/group.py"


TARGETS += rules.coupling_tests.output
