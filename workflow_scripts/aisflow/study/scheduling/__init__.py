"""From a study to jobs: their parameters, costs and requests."""
