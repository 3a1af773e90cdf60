title: Power over time
order: 68
properties:
  time_frequency:
    description: Multitaper power over time, averaged over sensors and trials.
    type: object
    properties:
      window: {$ref: window, description: Seconds around each event to read., default: [-0.6, 1.0]}
      baseline: {$ref: window, description: The reference for the change., default: [-0.35, -0.05]}
      frequencies: {$ref: band, description: The range in Hz., default: [25, 140]}
      step: {description: Hz between frequencies., type: number, minimum: 0.1, maximum: 100000, default: 2}
      time_step: {$ref: positive, description: Seconds between time points., default: 0.01}
      cycles: {$ref: positive, description: The sliding window's length in periods., default: 5}
      smoothing:
        $ref: probability
        description: The smoothing on either side, as a share of the frequency.
        default: 0.4
