title: Single trials
order: 74
properties:
  single_trial:
    description: Single-trial AIS in the regions and, with `bands`, its correlation with band power.
    type: object
    needs: [regions]
    properties:
      surrogates:
        description: Linear surrogates of each region, whose correlation a finding must exceed.
        type: integer
        minimum: 1
        maximum: 10000
        default: 5
