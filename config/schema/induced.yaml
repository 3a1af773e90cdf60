title: Induced power
order: 84
properties:
  induced:
    description: >-
      Power without the evoked response, at a group of sensors and as a map. Every contrast is run
      on both.
    type: object
    properties:
      sensors: {$ref: names, description: The group of sensors. By default all.}
      frequencies:
        $ref: band
        description: The range in Hz in which each subject's peak is sought.
        default: [30, 90]
      window: {$ref: window, description: "The response, in seconds.", default: [0.15, 0.4]}
      baseline: {$ref: window, description: The reference for the change., default: [-0.2, -0.05]}
      cycles: {description: The wavelets' width in periods., type: number, minimum: 1, maximum: 100, default: 7}
      burg:
        description: The autoregressive spectra.
        type: object
        default: {}
        properties:
          order: {description: The models' lags., type: integer, minimum: 1, maximum: 1000, default: 15}
          length: {$ref: positive, description: The sliding window in seconds., default: 0.15}
          step: {description: Seconds between windows., type: number, minimum: 0.001, maximum: 1000000, default: 0.05}
