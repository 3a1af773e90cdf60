title: Contrasts
order: 55
properties:
  contrasts:
    description: Each contrast's name, which becomes a folder, and what it compares.
    type: object
    default: {}
    maxProperties: 1000
    propertyNames: {$ref: folder_name}
    additionalProperties:
      type: object
      properties:
        conditions:
          description: >-
            Two conditions, compared within subjects, first minus second. With groups or a
            `regressor`, the conditions to average (by default all).
          type: array
          items: {type: string, refers: conditions}
          minItems: 1
          uniqueItems: true
        weights:
          description: >-
            In place of `conditions`, the weight of each in a subject's sum, such as
            `{low: -1, high: 1}`. With groups or a `regressor` this is an interaction.
          type: object
          minProperties: 1
          propertyNames: {refers: conditions}
          additionalProperties: {type: number}
        differ:
          description: In place of `conditions`, three or more for an F test of any difference.
          type: array
          items: {type: string, refers: conditions}
          minItems: 3
          uniqueItems: true
        groups:
          $ref: names
          description: Two values of the subjects' `group` column, first minus second.
          minItems: 2
          maxItems: 2
        differ_groups:
          $ref: names
          description: In place of `groups`, three or more for an F test of any difference.
          minItems: 3
        regressor:
          description: >-
            A column of numbers, one per subject, whose slope is tested. With groups, the
            difference between their slopes.
          type: string
        covariates:
          $ref: names
          description: Columns of numbers or categories, one value per subject, to adjust for.
        correction:
          description: In place of `statistics.correction`.
          type: string
          enum: [cluster, tfce, fdr, maximum, random_field]
        variance:
          description: In place of `statistics.variance`.
          type: string
          enum: [unequal, equal]
        alpha: {$ref: probability, description: In place of `statistics.alpha`.}
        within:
          description: Test only the sources that stand for the `regions`.
          type: string
          enum: [regions]
          needs: [regions]
  statistics:
    description: The tests over subjects. Changing these reruns no estimate.
    type: object
    default: {}
    properties:
      correction:
        description: >-
          For many sources: `cluster` mass, threshold-free cluster enhancement (`tfce`), the false
          discovery rate (`fdr`), the `maximum` t or, on a regular grid, the `random_field` threshold.
        type: string
        enum: [cluster, tfce, fdr, maximum, random_field]
        default: cluster
      variance:
        description: >-
          With `unequal`, subjects may differ in spread: for two groups this is Welch's t. `equal` is
          Student's t with subjects permuted, which finds false effects if a small group varies more.
        type: string
        enum: [unequal, equal]
        default: unequal
      variance_smoothing:
        $ref: positive
        description: >-
          Also give a t whose variance is smoothed over this many mm (FWHM), which `regions.by: t`
          then uses. It changes no p.
      alpha: {$ref: probability, description: "The two-sided level, or FDR's q.", default: 0.05}
      cluster_p:
        $ref: probability
        description: The two-sided p below which a source joins a cluster.
        default: 0.01
      permutations:
        $ref: permutations
        description: Random permutations. Where there are fewer, all are tried.
        default: 5000
      neighbours:
        $ref: positive
        description: >-
          The distance in mm up to which sources are neighbours. By default sensors are
          triangulated, and other sources are neighbours when one grid step apart.
      coverage:
        description: The share of subjects that must have a value for a source to be tested.
        type: number
        exclusiveMinimum: 0
        maximum: 1
        default: 1
