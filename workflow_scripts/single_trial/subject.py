from aisflow.analyses.ais.settings import Estimating
from aisflow.analyses.regions.subject import RegionTrials
from aisflow.analyses.single_trial.settings import SingleTrialSettings
from aisflow.analyses.single_trial.subject import measure_trials
from aisflow.jobs import running
from aisflow.signals import Signals
from aisflow.store import read_table

with running() as job:
    signals = Signals.open(job.input.signals)
    regions = RegionTrials.read(job.input, job.seed)
    tables = measure_trials(
        regions,
        signals.trials["trial"],
        read_table(job.input.bands) if job.input.bands else None,
        estimator=job.settings(Estimating),
        seed=job.seed,
        surrogates=job.settings(SingleTrialSettings).surrogates,
    )
    job.write_all(tables)
