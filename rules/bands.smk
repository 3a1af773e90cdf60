# The frequency bands that other analyses use.

from aisflow.analyses.bands.settings import BandSettings, FromSensors
from aisflow.study.config.settings import Seeded
from aisflow.study.design.settings import Level

BANDS_FROM_SENSORS = settings.of(BandSettings).from_sensors is not None


rule spectral_change:
    """Compare a subject's sensor spectra in the task and in the baseline."""
    input:
        **CLEANING,
    output:
        table=WORK / "spectral_change/{subject}.parquet",
    log:
        LOGS / "spectral_change/{subject}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources("spectral_change"),
    params:
        method=2,
        subject=wiring.subject,
        settings=taken(FromSensors),
    script:
        "../workflow_scripts/bands/subject.py"


rule bands:
    """List the given bands, and find those in which task and baseline differ."""
    input:
        changes=(
            expand(rules.spectral_change.output.table, subject=SUBJECTS)
            if BANDS_FROM_SENSORS
            else []
        ),
    output:
        bands=OUT / "bands/bands.parquet",
        spectrum=OUT / "bands/spectrum.parquet",
        clusters=OUT / "bands/clusters.parquet",
    log:
        LOGS / "bands.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources("bands"),
    params:
        method=1,
        settings=taken(BandSettings, Level, Seeded),
    script:
        "../workflow_scripts/bands/group.py"


TARGETS += rules.bands.output
