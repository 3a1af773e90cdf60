from aisflow.analyses.network.variables import common_variables
from aisflow.jobs import running
from aisflow.store import read_table, read_tables

with running() as job:
    tables = common_variables(
        read_tables(job.input.tables),
        read_table(job.input.regions),
        surrogates=job.settings["network"]["surrogates"],
        alpha=job.settings["statistics"]["alpha"],
    )
    job.write_all(tables)
