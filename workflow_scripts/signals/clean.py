from pathlib import Path

from aisflow.jobs import running
from aisflow.recordings.clean import clean_subject

with running() as job:
    cleaning = clean_subject(job.subject, job.settings, **job.params.excluded)
    job.has_read(cleaning.files)
    cleaning.save(Path(job.output.trials).parent, job.settings)
