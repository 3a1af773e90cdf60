from aisflow.analyses.ais.settings import Estimating
from aisflow.analyses.ais_over_time.settings import Sliding
from aisflow.analyses.ais_over_time.subject import estimate_windows
from aisflow.jobs import running
from aisflow.signals import Signals
from aisflow.store import read_table

with running() as job:
    table = estimate_windows(
        Signals.open(job.input.signals),
        read_table(job.input.embedding),
        before_event=Signals.open(job.input.before_event),
        condition=job.params.condition,
        threads=job.threads,
        **job.params.share,
        ais_over_time=job.settings(Sliding),
        ais=job.settings(Estimating),
        seed=job.seed,
    )
    job.write(table, job.output.table)
