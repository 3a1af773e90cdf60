# Simulated recordings, which stand in for those of a sheet.

from aisflow.study.config.settings import Seeded
from aisflow.study.config.sources import Conductor, Simulating


rule simulate:
    """Write one subject's recording, events and planted truth."""
    output:
        recording=OUT / "simulated/{subject}_raw.fif",
        events=OUT / "simulated/{subject}_events.tsv",
        truth=OUT / "simulated/{subject}_truth.json",
    log:
        LOGS / "simulate/{subject}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources("simulate"),
    params:
        method=2,
        name=lambda wildcards: wildcards.subject,
        settings=taken(Simulating, Conductor, Seeded),
    script:
        "../workflow_scripts/simulate/subject.py"
