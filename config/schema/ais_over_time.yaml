title: AIS over time
order: 52
properties:
  ais_over_time:
    description: A map of AIS in sliding windows, with the estimator, embedding and trials of `ais`.
    type: object
    properties:
      length: {$ref: positive, description: Each window's length in seconds., default: 0.1}
      step: {$ref: positive, description: Seconds from one window to the next., default: 0.05}
      moments:
        description: >-
          The times at which the report draws maps, in seconds; by default four, evenly spaced. It
          never changes a result.
        type: array
        items: {type: number, minimum: -1000000, maximum: 1000000}
        minItems: 1
        maxItems: 12
        uniqueItems: true
