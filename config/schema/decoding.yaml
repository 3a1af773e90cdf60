title: Decoding
order: 82
properties:
  decoding:
    description: Tell each subject's trials of two conditions apart, by nested cross-validation.
    type: object
    required: [conditions]
    properties:
      conditions: {$ref: condition_pair, description: The two classes.}
      features:
        description: >-
          The feature sets: band power at `all` sources, on the `left`, on the `right`, or left
          minus right (`asymmetry`); and single-trial `ais`, in the `regions` if there are any.
        type: array
        items: {type: string, enum: [all, left, right, asymmetry, ais]}
        minItems: 1
        uniqueItems: true
        default: [all]
      bands:
        description: Each band's name and its edges in Hz. Wavelets are 1 Hz apart.
        type: object
        minProperties: 1
        maxProperties: 100
        additionalProperties: {$ref: band}
        default: {delta: [1, 4], theta: [4, 8], alpha: [8, 13], beta: [13, 30], gamma: [30, 40]}
      cycles: {description: The wavelets' width in periods., type: number, minimum: 1, maximum: 100, default: 4}
      bin: {$ref: positive, description: The seconds over which power is averaged., default: 0.01}
      classifier:
        description: A `network` with ten hidden units, or a linear `svm`.
        type: string
        enum: [network, svm]
        default: network
      threshold:
        description: Use the features whose t-test on the training trials has a lower p. 1 uses all.
        type: number
        exclusiveMinimum: 0
        maximum: 1
        default: 0.05
      sweep:
        description: Further thresholds, at which only the accuracy is reported.
        type: array
        items: {type: number, exclusiveMinimum: 0, maximum: 1}
        minItems: 1
        maxItems: 100
        uniqueItems: true
      repeats:
        description: Balanced subsamples of the trials.
        type: integer
        minimum: 1
        maximum: 10000
        default: 25
      trials:
        description: The most trials of each class in a subsample. By default the smaller class's.
        type: integer
        minimum: 6
        maximum: 1000000
      folds:
        description: The folds into which each subsample is split.
        type: integer
        minimum: 2
        maximum: 1000
        default: 6
      holdout:
        $ref: probability
        description: In place of `folds`, split each subsample once and test on this share. Blocks use `folds`.
      split_by:
        description: >-
          A column of the trials, such as `run`. Trials that share its value are never split
          between training and test. Blocks of one condition are found without it.
        type: string
      average:
        description: How the models' accuracies become one.
        type: string
        enum: [mean, median]
        default: mean
      permutations:
        $ref: permutations
        description: >-
          Test each subject against this many label permutations, or as many as the Bonferroni
          threshold needs. Each costs as much as the decoding itself. Blocks are tested over
          subjects instead, and circular features not at all.
      common:
        description: Decode again from only those sources that are dominant in most subjects.
        type: object
        properties:
          share:
            description: The share of subjects in whom a source must be dominant.
            type: number
            exclusiveMinimum: 0
            maximum: 1
            default: 0.7
          leave_one_out:
            description: Choose a subject's sources by all other subjects. Otherwise it is circular.
            type: boolean
            default: true
      moving:
        description: Decode again from the bins within each moving window.
        type: object
        required: [lengths, step]
        properties:
          lengths:
            description: The windows' lengths in seconds.
            type: array
            items: {$ref: positive}
            minItems: 1
            maxItems: 100
            uniqueItems: true
          step: {description: Seconds between the windows' starts., type: number, minimum: 0.001, maximum: 1000000}
