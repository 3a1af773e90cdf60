title: Cleaning
order: 25
properties:
  cleaning:
    description: >-
      `flat_duration` is on by default. So are `line_noise`, `detrend` and `outliers`, except with
      `space: given`; `false` switches one off. Any other step is off unless its key is given, and
      `true` switches it on with its defaults.
    type: object
    default: {}
    properties:
      flat_duration:
        description: >-
          Reject trials in which a channel is flat, or at its limit, for this many seconds. 0
          switches this off.
        type: number
        minimum: 0
        maximum: 1000000
        default: 0.1
      correct_only:
        description: Keep only trials whose `correct` column is true.
        type: boolean
      bad_channels:
        description: Also mark channels bad that are far noisier or quieter than the rest.
        type: boolean
      jumps:
        description: Reject trials with a sudden step in any channel.
        type: object
        properties:
          threshold: {$ref: positive, description: In robust standard deviations., default: 20}
      muscle:
        description: Reject trials with a burst of high-frequency activity.
        type: object
        properties:
          threshold: {$ref: positive, description: In robust standard deviations., default: 8}
      blinks:
        description: Reject trials with a large deflection of the EOG.
        type: object
        properties:
          threshold: {$ref: positive, description: In robust standard deviations., default: 6}
      head_movement:
        $ref: positive
        description: Reject trials in which the head is more than this many mm from its mean position.
      line_noise:
        description: >-
          `true`, the default for recordings, finds and removes mains lines, and `false` leaves
          them. A frequency of at least 10 Hz is removed with all its harmonics, and a list of
          frequencies exactly as it is.
        anyOf:
          - {type: boolean}
          - {type: array, items: {type: number, minimum: 10, maximum: 100000}, minItems: 1, maxItems: 100, uniqueItems: true}
      detrend:
        description: Subtract a straight line from each trial. On by default for recordings.
        type: boolean
      outliers:
        description: >-
          Reject trials whose log peak lies 4 robust standard deviations above the median. On by
          default for recordings.
        type: boolean
      repair:
        description: Find bad EEG sensors in each trial and interpolate them, in the manner of SCADS.
        type: object
        properties:
          threshold: {$ref: positive, description: In robust standard deviations., default: 5}
          max_share:
            $ref: probability
            description: Reject a trial in which more than this share of the sensors is bad.
            default: 0.15
      ica:
        description: Remove eye and heart components found by extended infomax.
        type: object
        properties:
          method:
            description: >-
              The solver, `infomax` unless given. `picard` takes half the time, and numbers the
              components differently.
            type: string
            enum: [infomax, picard]
          components:
            description: How many principal components are unmixed. The others pass unchanged.
            type: integer
            minimum: 2
            maximum: 400
            default: 30
          remove:
            description: The channels to compare components with. `[]` removes only those excluded.
            type: array
            items: {type: string, enum: [eog, ecg]}
            default: [eog, ecg]
          correlation:
            $ref: probability
            description: Remove a component whose absolute correlation with one of them exceeds this.
            default: 0.4
