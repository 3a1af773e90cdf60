from pathlib import Path

from aisflow.analyses.power.settings import PowerSettings
from aisflow.analyses.power.subject import read_windows
from aisflow.jobs import running
from aisflow.recordings.cleaning.decisions import Decisions
from aisflow.study.config.settings import Reading

with running() as job:
    cleaning = Decisions.load(Path(job.input.cleaning).parent)
    entry = job.settings(PowerSettings).named[job.params.name]
    windows = read_windows(
        job.subject, cleaning, job.settings(Reading), name=job.params.name, entry=entry
    )
    job.write(windows[0].table[["subject", "trial", "conditions", "kept"]], job.output.table)
