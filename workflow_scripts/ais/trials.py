from aisflow.analyses.signals.group import gather_trials
from aisflow.jobs import running
from aisflow.store import read_tables

with running() as job:
    table = gather_trials(
        job.input.trials,
        read_tables(job.input.embedding),
        seed=job.seed,
        compared=job.params.compared,
    )
    job.write(table, job.output.table)
