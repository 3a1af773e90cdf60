# Phase locking and partial directed coherence between the regions.

from aisflow.analyses.coupling.settings import Coupling, CouplingSettings
from aisflow.analyses.induced.settings import InducedSettings
from aisflow.study.config.settings import Seeded, Spaced, Testing

COUPLED = ["subjects", "spectra", "models"]
LOCKS_AT_PEAK = settings.has(InducedSettings) and not settings.of(Coupling).locking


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
        settings=taken(Coupling, Seeded),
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
        settings=taken(CouplingSettings, Spaced, Testing),
    script:
        "../workflow_scripts/coupling/group.py"


TARGETS += rules.coupling_tests.output
