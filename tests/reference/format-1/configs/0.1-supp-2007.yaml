# Supp et al. 2007: directed coupling of induced gamma while familiar objects are recognised.
# Dense EEG, within subjects. docs/methods/eeg.md says where aisflow departs from the paper.
# Paths are relative to this file. Delete a block to switch its step off.
format_version: 1
recordings: recordings.tsv # columns: subject, file, and any of your own
output: results

# The trials need a column with the kind of object, from the events or the epochs' metadata.
conditions:
  familiar: {object: familiar}
  unfamiliar: {object: unfamiliar}
trials: {window: [-0.4, 0.8]} # seconds around the picture

# montage: biosemi128   # if the files hold no positions
reference: average
cleaning:
  repair: true # in the manner of SCADS
  # line_noise: 50   # it lies in the gamma band: remove it unless the room was shielded

space: source
source: {spacing: 7, method: eloreta} # mm; the paper used VARETA

# Not in the paper: the linear part of AIS, which is nearly free.
embedding: {dim: 4, tau: 1}
ais: {estimator: gaussian}

contrasts:
  familiar_vs_unfamiliar: {conditions: [familiar, unfamiliar]}
statistics: {correction: maximum, alpha: 0.05}

induced:
  # 22 parieto-occipital electrodes. Rename them to suit your cap.
  sensors: [P5, P3, P1, Pz, P2, P4, P6, PPO5h, PPO1h, PPO2h, PPO6h,
            PO7, PO3, POz, PO4, PO8, POO1, POO2, O1, Oz, O2, CPz]
  frequencies: [30, 90]
  window: [0.15, 0.4]
  baseline: [-0.2, -0.05]
  cycles: 7
  burg: {order: 15, length: 0.15, step: 0.05} # the order suits the paper's 512 Hz

# As in the paper, the regions are the peaks of the induced-power contrast. That makes it circular
# to compare the conditions' links, and they are marked so. To avoid it add `leave_one_out: true`,
# or write instead:
#   regions: {coordinates: {NAME: [x, y, z]}}   # MNI mm, chosen beforehand
regions:
  contrast: familiar_vs_unfamiliar
  map: induced
  most: 4
  separation: 40 # mm; nearer peaks of so smooth a map carry nearly the same signal
  radius: 10 # mm

coupling:
  window: [0.15, 0.4]
  frequencies: [40, 90] # for PDC; phase locking is at each subject's peak ± 3 Hz
  order: 15
  surrogates: 2000
  thresholds: [0.001, 0.005, 0.01, 0.02, 0.05]
