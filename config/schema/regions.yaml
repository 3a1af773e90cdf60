title: Regions
order: 60
properties:
  regions:
    description: The places that the analyses after the map look at.
    type: object
    one_of_keys: [names, labels, coordinates, contrast, localiser]
    properties:
      names: {$ref: names, description: Sources given beforehand.}
      labels:
        $ref: names
        description: Areas of the `atlas`, such as `right fusiform`. Each has all sources in it.
      coordinates:
        description: Each region's name and `[x, y, z]` in mm; the nearest source is taken.
        type: object
        minProperties: 1
        maxProperties: 1000
        additionalProperties: {type: array, items: {type: number}, minItems: 3, maxItems: 3}
      contrast:
        description: The contrast whose significant peaks are the regions.
        type: string
        refers: contrasts
      map:
        description: The map on which that contrast was run.
        type: string
        enum: [ais, induced]
        default: ais
      localiser:
        description: The entry of `power` whose task-against-baseline peaks are the regions.
        type: string
        refers: power
      leave_one_out:
        description: >-
          Place each subject's regions by the contrast of all other subjects. That lessens the bias of an effect's
          size, but tests of that contrast stay circular.
        type: boolean
        default: false
      most:
        description: The largest number of peaks to take, strongest first.
        type: integer
        minimum: 1
        maximum: 1000
        default: 12
      by:
        description: >-
          What the peaks are sought in. `effect` gives those of the contrast's own table. `difference` is the mean
          difference in the map's unit and, with `map: induced`, `power` that in power less its baseline. Peaks of the
          statistic (`t`) can lie centimetres from their source, in weak but steady leakage.
        type: string
        enum: [effect, t, difference, power]
        default: effect
      separation:
        description: Pass over a peak that lies within this many mm of a stronger region.
        type: number
        minimum: 0
        default: 0
      radius:
        description: >-
          A region's time course is the first principal component of the sources within this many
          mm; with 0 it is that of its own source.
        type: number
        minimum: 0
        default: 0
