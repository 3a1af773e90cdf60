title: Coupling
order: 86
properties:
  coupling:
    description: >-
      Phase locking and partial directed coherence (PDC) between all regions, tested against
      surrogates and against mixing, and in each contrast.
    type: object
    needs: [regions]
    properties:
      window: {$ref: window, description: Seconds around each event., default: [0.15, 0.4]}
      frequencies: {$ref: band, description: The Hz over which PDC is averaged., default: [40, 90]}
      order: {description: The model's lags., type: integer, minimum: 1, maximum: 200, default: 15}
      locking:
        $ref: band
        description: >-
          The Hz over which phase locking is averaged. By default 3 Hz on either side of each
          subject's peak of `induced` power or, without that block, `frequencies`.
      cycles: {description: The wavelets' width in periods., type: number, minimum: 1, maximum: 100, default: 7}
      surrogates:
        description: For each subject and link, trial shuffles for phase locking and sign flips for PDC.
        type: integer
        minimum: 1
        maximum: 100000
        default: 2000
      thresholds:
        description: The uncorrected p at which links are counted, if they pass the control for mixing.
        type: array
        items: {type: number, minimum: 1.0e-5, exclusiveMaximum: 1}
        minItems: 1
        maxItems: 100
        uniqueItems: true
        default: [0.001, 0.005, 0.01, 0.02, 0.05]
