# Induced power at the sensors, and its map.

from aisflow.analyses.induced.settings import InducedSettings
from aisflow.study.config.settings import Drawing, Testing

INDUCED = ["spectra", "subjects", "orders", "map", "sensors"]


rule induced:
    """Estimate a subject's induced power at the sensors, and map it at its peak frequency."""
    input:
        **CLEANING,
        **SIGNALS,
        counts=SHARED_COUNTS,
        filters=FILTERS if IN_SOURCE_SPACE else [],
    output:
        **{name: WORK / "induced/{subject}" / f"{name}.parquet" for name in INDUCED},
    log:
        LOGS / "induced/subjects/{subject}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources("induced"),
    params:
        method=4,
        subject=wiring.subject,
        settings=taken(InducedSettings, Drawing),
    script:
        "../workflow_scripts/induced/subject.py"


rule induced_tests:
    """Gather the subjects, and test each contrast at the sensors."""
    input:
        **{name: expand(rules.induced.output[name], subject=SUBJECTS) for name in INDUCED},
    output:
        **{name: OUT / "induced" / f"{name}.parquet" for name in [*INDUCED, "tests"]},
    log:
        LOGS / "induced_tests.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources("induced_tests"),
    params:
        method=3,
        participants=PARTICIPANTS,
        settings=taken(Testing),
    script:
        "../workflow_scripts/induced/group.py"


TARGETS += rules.induced_tests.output
