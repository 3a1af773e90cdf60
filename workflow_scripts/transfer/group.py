from aisflow.analyses.transfer.group import compare_transfer
from aisflow.analyses.transfer.subject import TransferShard
from aisflow.jobs import running
from aisflow.store import read_table, read_tables
from aisflow.study.config.settings import Testing

with running() as job:
    tables = compare_transfer(
        TransferShard(read_tables(job.input.subjects), read_tables(job.input.scan)),
        read_table(job.input.regions),
        job.settings(Testing),
        job.params.participants,
    )
    job.write_all(tables)
