title: Maps of AIS and power
order: 72
properties:
  map_correlation:
    description: For each contrast of two conditions, the correlation of its maps of AIS and power.
    type: object
    needs: [power]
    properties:
      power:
        description: The entries of `power` to correlate with. By default all.
        type: array
        items: {type: string, refers: power}
        minItems: 1
        uniqueItems: true
