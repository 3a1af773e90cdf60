from aisflow.analyses.granger.group import compare_granger
from aisflow.jobs import running
from aisflow.store import read_table, read_tables
from aisflow.study.config.settings import Testing

with running() as job:
    tables = compare_granger(
        read_tables(job.input.spectra),
        read_table(job.input.regions),
        read_table(job.input.transfer) if job.input.transfer else None,
        job.settings(Testing),
        job.params.participants,
    )
    job.write_all(tables)
