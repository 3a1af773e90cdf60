from pathlib import Path

from aisflow.analyses.bands.settings import FromSensors
from aisflow.analyses.bands.subject import spectral_change
from aisflow.jobs import running
from aisflow.recordings.cleaning.decisions import Decisions
from aisflow.recordings.cleaning.trials import read_trials
from aisflow.study.config.settings import Reading

with running() as job:
    settings = job.settings(FromSensors).from_sensors
    assert settings
    cleaning = Decisions.load(Path(job.input.cleaning).parent)
    task, baseline = (
        read_trials(job.subject, cleaning, job.settings(Reading), window=window)
        for window in (settings.window, settings.baseline)
    )
    table = spectral_change(task, baseline, cleaning.channels, settings.frequencies)
    job.write(table, job.output.table)
