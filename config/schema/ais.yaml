title: Active information storage
order: 50
properties:
  embedding:
    description: The past state. What is not given is chosen for each source.
    type: object
    default: {}
    properties:
      method:
        description: >-
          Choose `dim` and `tau` by Ragwitz' criterion, which is the default; or single lags by
          conditional mutual information (`nonuniform`), up to the largest of `dims` in number.
        type: string
        enum: [ragwitz, nonuniform]
      lags:
        description: The past samples themselves, such as `[1, 2, 5]`, in place of `dim` and `tau`.
        type: array
        items: {type: integer, minimum: 1, maximum: 100000}
        minItems: 1
        maxItems: 64
        uniqueItems: true
      max_lag:
        description: The longest lag that `nonuniform` tries, in samples; by default 10.
        type: integer
        minimum: 1
        maximum: 1000
      surrogates:
        description: Trial shuffles that each lag of `nonuniform` must beat; by default 19.
        type: integer
        minimum: 19
        maximum: 100000
      dim: {description: The number of past samples., type: integer, minimum: 1, maximum: 64}
      tau:
        description: The step between past samples, in samples.
        type: integer
        minimum: 1
        maximum: 100000
      dims:
        description: The candidates for `dim`.
        type: array
        items: {type: integer, minimum: 1, maximum: 64}
        minItems: 1
        maxItems: 64
        uniqueItems: true
        default: [3, 4, 5, 6]
      tau_range:
        $ref: band
        description: The least and the largest candidate for `tau`, as fractions of the ACT.
        default: [0.2, 0.5]
      tau_steps:
        description: The number of candidates in `tau_range`.
        type: integer
        minimum: 1
        maximum: 1000
        default: 10
      points:
        description: The time points that each candidate predicts in each trial.
        type: integer
        minimum: 1
        maximum: 1000000
        default: 100
      over_trials:
        description: How the trials' best `dim` become one. TRENTOOL takes the `maximum`.
        type: string
        enum: [median, maximum]
        default: median
      across_subjects:
        description: >-
          Give all subjects one embedding per source and one number of trials. A contrast of groups
          switches this on; do so yourself to correlate AIS over subjects.
        type: boolean
        default: false
  ais:
    description: The estimator, and how its work is shared out.
    type: object
    default: {}
    properties:
      estimator:
        description: >-
          Least squares with nearest neighbours for what it leaves (`residual`), nearest neighbours
          alone as in JIDT (`ksg`), a box `kernel`, or the linear part (`gaussian`).
        type: string
        enum: [residual, ksg, kernel, gaussian]
        default: residual
      k: {description: The nearest neighbours., type: integer, minimum: 1, maximum: 1000, default: 4}
      theiler:
        description: >-
          Samples of the same trial, on either side, that do not count as neighbours. `residual`
          chooses a window itself, which this can only widen.
        type: integer
        minimum: 0
        maximum: 1000000
        default: 0
      width: {$ref: positive, description: The box kernel's reach in SD., default: 0.5}
      noise:
        description: For `ksg`, the SD of the jitter that breaks ties, as a fraction of the signal's.
        type: number
        minimum: 0
        maximum: 1000
        default: 1.0e-8
      surrogates:
        description: >-
          Linear surrogates for each estimate, which show how much of AIS the spectrum explains. Each
          costs as much as the estimate. By default there are none.
        type: integer
        minimum: 0
        maximum: 10000
      shards:
        description: >-
          Jobs per subject and condition. By default so many that each lasts some minutes at most.
          It never changes a result.
        type: integer
        minimum: 1
        maximum: 100000
      threads:
        description: Cores per job. It never changes a result.
        type: integer
        minimum: 1
        maximum: 1024
        default: 1
