from pathlib import Path

from aisflow.jobs import running
from aisflow.recordings.cleaning.subject import clean_subject
from aisflow.study.config.settings import Reading

with running() as job:
    cleaning = clean_subject(job.subject, job.settings(Reading), **job.params.excluded)
    job.has_read(cleaning.files)
    cleaning.save(Path(job.output.trials).parent)
