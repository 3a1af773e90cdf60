from aisflow.analyses.network.settings import Shuffling
from aisflow.analyses.network.variables import common_variables
from aisflow.jobs import running
from aisflow.store import read_table, read_tables
from aisflow.study.design.settings import Level

with running() as job:
    tables = common_variables(
        read_tables(job.input.tables),
        read_table(job.input.regions),
        surrogates=job.settings(Shuffling).surrogates,
        alpha=job.settings(Level).alpha,
    )
    job.write_all(tables)
