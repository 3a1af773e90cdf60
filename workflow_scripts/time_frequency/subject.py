from pathlib import Path

from aisflow.analyses.time_frequency.settings import TimeFrequencySettings
from aisflow.analyses.time_frequency.subject import sensor_power
from aisflow.jobs import running
from aisflow.recordings.cleaning.decisions import Decisions
from aisflow.recordings.cleaning.trials import read_trials
from aisflow.study.config.settings import Reading

with running() as job:
    settings = job.settings(TimeFrequencySettings)
    cleaning = Decisions.load(Path(job.input.cleaning).parent)
    trials = read_trials(job.subject, cleaning, job.settings(Reading), window=settings.window)
    job.write(sensor_power(trials, settings), job.output.table)
