from aisflow.analyses.behaviour.group import analyse_behaviour
from aisflow.analyses.behaviour.settings import BehaviourSettings
from aisflow.jobs import running
from aisflow.store import read_table
from aisflow.study.design.settings import Level

with running() as job:
    tables = analyse_behaviour(
        read_table(job.input.trials),
        conditions=job.params.conditions,
        alpha=job.settings(Level).alpha,
        by=job.settings(BehaviourSettings).by,
    )
    job.write_all(tables)
