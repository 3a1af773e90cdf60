title: Transfer entropy
order: 78
properties:
  transfer:
    description: >-
      Transfer entropy between all regions, tested against surrogates and against time reversal.
      `k`, `theiler` and `noise` are those of `ais`.
    type: object
    needs: [regions]
    properties:
      delays:
        description: The shortest and the longest delay to scan, in seconds; or a single delay.
        type: array
        items: {type: number, minimum: 0, maximum: 60}
        minItems: 1
        maxItems: 2
        ascending: or_equal
        default: [0.005, 0.03]
      step: {$ref: positive, description: Seconds between delays., default: 0.005}
      faes:
        description: Apply Faes' correction for instantaneous mixing.
        type: boolean
        default: true
      surrogates:
        description: >-
          Trial shuffles per subject and link; each costs as much as the estimate. The test over
          subjects needs only a few. A subject's own p cannot fall below 1 / (surrogates + 1).
        type: integer
        minimum: 1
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
        description: Jobs per subject, among which the links are shared. It never changes a result.
        type: integer
        minimum: 1
        maximum: 100000
        default: 1
