from aisflow.analyses.correlates.group import correlate_subjects
from aisflow.jobs import running
from aisflow.store import read_table, read_tables
from aisflow.study.design.settings import Tests

with running() as job:
    tables = correlate_subjects(
        read_tables(job.input.measures),
        read_table(job.input.ais),
        read_table(job.input.regions),
        statistics=job.settings(Tests),
        seed=job.seed,
    )
    job.write_all(tables)
