from aisflow.analyses.shared.trial_counts import share_counts
from aisflow.jobs import running
from aisflow.store import read_tables
from aisflow.study.config.settings import Drawing

with running() as job:
    drawing = job.settings(Drawing)
    table = share_counts(
        read_tables(job.input.trials),
        list(drawing.conditions),
        equalise=drawing.trials.equalise,
    )
    job.write(table, job.output.table)
