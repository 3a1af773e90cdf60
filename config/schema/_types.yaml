# Shapes that several stages use, as `$ref: NAME`. The files of this folder are JSON Schema, merged
# into one by aisflow.study.schema, with these additions:
#   ascending: true      a pair whose first number is below its second; `or_equal` lets them agree
#   refers: KEY          a name that must be defined under the config's KEY
#   needs: [KEY, ...]    other blocks that must be present; or {KEY: VALUE}
#   one_of_keys: [...]   exactly one of these keys must be given
#   commas: true         a list of names that hold no comma, so that it needs no brackets
#   format: rate         a number of which 1.200 could mean 1200
#   format: path         resolved against the config file's folder
window:
  type: array
  items: {type: number, minimum: -1000000, maximum: 1000000}
  minItems: 2
  maxItems: 2
  ascending: true
band:
  type: array
  items: {type: number, minimum: 0, maximum: 100000}
  minItems: 2
  maxItems: 2
  ascending: true
names:
  type: array
  items: {type: string}
  minItems: 1
  uniqueItems: true
condition_pair:
  type: array
  items: {type: string, refers: conditions}
  minItems: 2
  maxItems: 2
  uniqueItems: true
permutations: {type: integer, minimum: 1, maximum: 1000000}
probability: {type: number, minimum: 1.0e-12, exclusiveMaximum: 1}
positive: {type: number, minimum: 1.0e-6, maximum: 1000000}
folder_name:
  type: string
  pattern: '^\w[\w.+-]{0,63}$'
