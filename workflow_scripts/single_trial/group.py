from aisflow.analyses.single_trial.group import correlate_trials
from aisflow.analyses.single_trial.settings import SingleTrialSettings
from aisflow.analyses.single_trial.subject import TrialValues
from aisflow.jobs import running
from aisflow.store import read_table, read_tables
from aisflow.study.design.settings import Tests

with running() as job:
    values = TrialValues(read_tables(job.input.ais), read_tables(job.input.power))
    tables = correlate_trials(
        values,
        read_table(job.input.regions),
        single_trial=job.settings(SingleTrialSettings),
        statistics=job.settings(Tests),
        seed=job.seed,
    )
    job.write_all(tables)
