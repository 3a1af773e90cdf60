# Brodski-Guerniero et al. 2017: AIS before the stimulus while subjects look for faces or houses.
# MEG, within subjects. docs/methods/after-the-map.md says where aisflow departs from the paper.
# Paths are relative to this file. Delete a block to switch its step off.
format_version: 1
recordings: recordings.tsv # columns: subject, file, and any of your own
output: results

# The trials need the columns block, stimulus, correct and reaction_time, from the events or the
# epochs' metadata. Rename `block` and `stimulus` to suit yours.
conditions:
  face: {block: face}
  house: {block: house}
trials:
  window: [-1.0, -0.05] # seconds around the stimulus
  equalise: true

cleaning:
  correct_only: true
  jumps: true
  muscle: true
  head_movement: 5 # mm from the mean position
  line_noise: [50, 100, 150] # Hz
  ica: {remove: [eog, ecg]}
band: [8, 150] # Hz; the paper's sampling rate was 1200 Hz

space: source
source: {spacing: 15, method: lcmv} # mm

# Ragwitz' criterion chooses among these for each source. tau is a fraction of the ACT.
embedding: {dims: [3, 4, 5, 6], tau_range: [0.2, 0.5]}
ais: {estimator: ksg, k: 4}

contrasts:
  face_vs_house: {conditions: [face, house]}
statistics: {correction: cluster, cluster_p: 0.01, alpha: 0.05, permutations: 5000}

# As in the paper, the regions are the contrast's peaks. That makes later comparisons of face with
# house circular, and they are marked so. To avoid it add `leave_one_out: true`, or write instead:
#   regions: {coordinates: {NAME: [x, y, z]}}   # MNI mm, chosen beforehand
regions:
  contrast: face_vs_house
  most: 5
  by: difference # the paper took peaks of t, which can lie in leakage

behaviour: {by: stimulus}

bands:
  # The paper read these off its own sensor test. Delete them to use the bands found in your data.
  alpha: [8, 14]
  beta: [14, 32]
  low_gamma: [32, 50]
  mid_gamma: [50, 60]
  high_gamma: [60, 100]
  very_high_gamma: [100, 150]
  from_sensors:
    window: [0.05, 0.35]
    baseline: [-0.35, -0.05]
    frequencies: [4, 150]
    cluster_p: 0.05
    permutations: 1000

# Single-trial AIS, and its correlation with the power in each band.
single_trial: true

# Can the block be told from the regions' single-trial AIS?
decoding:
  conditions: [face, house]
  features: [ais]
  classifier: svm
  threshold: 1 # use every region
  holdout: 0.3
  repeats: 10
  average: median
  permutations: 500 # raised where the Bonferroni threshold needs more
  # split_by: run   # test on whole runs, so that slow drift cannot pass for decoding

# DICS source power, and the correlation of its t maps with that of AIS.
power:
  alpha: {band: [8, 14]}
  beta: {band: [14, 32]}
map_correlation: true

reaction_time: {resamples: 1000}

transfer:
  faes: true
  delays: [0.005, 0.03] # seconds; the paper does not give its range
  step: 0.005
  surrogates: 19 # the cost grows with this, and with the number of delays
  shards: 4 # jobs per subject

granger:
  frequencies: [8, 150]
  step: 2
  smoothing: 5 # ± Hz: nine tapers
  after_transfer: true # contrast only the links whose transfer entropy differs
