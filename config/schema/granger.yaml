title: Granger causality
order: 80
properties:
  granger:
    description: >-
      Non-parametric spectral Granger causality between all regions, tested against shuffled trials
      and against time reversal.
    type: object
    needs: [regions]
    properties:
      frequencies:
        $ref: band
        description: The range in Hz. The control for mixing takes the mean over it.
        default: [8, 150]
      step: {description: Hz between frequencies., type: number, minimum: 0.1, maximum: 100000, default: 2}
      smoothing: {$ref: positive, description: The smoothing on either side in Hz., default: 5}
      after_transfer:
        description: >-
          Compare only the links whose transfer entropy differs. That is circular, so no such
          contrast is significant.
        type: object
        needs: [transfer]
        properties: {}
