title: Network
order: 79
properties:
  network:
    description: >-
      The links that no other region accounts for, by multivariate transfer entropy. `k`, `theiler`
      and `noise` are those of `ais`.
    type: object
    needs: [regions]
    properties:
      max_lag: {$ref: positive, description: "The longest lag to try, in seconds.", default: 0.03}
      step: {$ref: positive, description: "Seconds between lags, and the shortest.", default: 0.005}
      surrogates:
        description: Trial shuffles for each of a subject's tests. The cost is in proportion.
        type: integer
        minimum: 19
        maximum: 100000
        default: 19
      estimator:
        description: >-
          Least squares with nearest neighbours for what it leaves (`residual`), nearest neighbours
          alone as in JIDT (`ksg`), or the linear part (`gaussian`).
        type: string
        enum: [residual, ksg, gaussian]
        default: residual
      shards:
        description: Jobs per subject, among which the targets are shared. It never changes a result.
        type: integer
        minimum: 1
        maximum: 1000
        default: 1
