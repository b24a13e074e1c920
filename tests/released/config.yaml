input_dir: null
output_dir: null
level: "group"
participant_label: []
exclude: []
exclude_file: null
analyses: []
corrections: null
seed: 0
input:
  trust: null
  axes: null
mask:
  method: "builtin"
  folder: null
registration:
  method: "ml"
  chains: 4
  draws: 1000
  model: null
midplane:
  curved: true
asymmetry:
  span: 0.05
  components: 5
hrf:
  preprocessed: []
  repetition_time: null
  non_steady_volumes: null
  events_dir: null
  condition_column: "trial_type"
  conditions: []
  rest: ["rest", "fixation", "baseline", "null"]
  block_gap: null
  onset_shift: 0.0
  drop_late_events: false
  smoothing: 1.5
  high_pass: 128.0
  confounds: ["trans_[xyz]", "rot_[xyz]"]
  timing: "trial"
  model: "scaled"
  tolerance: 0.001
  max_iterations: 100
  fdr: 0.05
  contrasts: {}
  trial_formula: null
  components: 3
  ica_components: 0
vbm:
  modulate: true
  smoothing: 12.0
  threshold: 0.2
  keep_template: false
  template: null
  deformations: true
  bold_smoothing: 8.0
callosum:
  points: 60
  keep_doubtful: false
group:
  formula: null
  table: null
  models: {}
  measures: {}
  permutations: 5000
  correction: "fwe"
  alpha: 0.05
  cluster_p: 0.001
  criterion: "roy"
