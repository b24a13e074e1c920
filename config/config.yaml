# Every setting with its default. Written by `make docs`; see docs/settings.md.

# The folder of scans: BIDS, or one file or subfolder a subject.
input_dir: null
# Where the results go.
output_dir: null
# `participant` stops after each subject's own results; `group` goes on to the group's.
level: "group"
# The subjects to process, with or without `sub-`. By default, all.
participant_label: []
# The sessions to process, with or without `ses-`. By default, all.
session_label: []
# Subjects (`sub-07`) or single scans and runs (`sub-07_ses-2`) to leave out.
exclude: []
# A table of more to leave out, as the report saves it: the columns `scan` and, if you like, `reason`.
exclude_file: null
# Subjects or scans that stay in the group although they were flagged as plainly misregistered.
accept: []
# Any of `asymmetry`, `hrf`, `vbm`, `callosum`, `voxels` and `surface`. By default the first two, given
# data.
analyses: []
# A folder of your own landmarks, lesion masks and outlines, each named after its scan.
corrections: null
# A label image in MNI space, with a BIDS `dseg.tsv` beside it. It names peaks, and gives results by region.
atlas: null
# Seeds every random draw.
seed: 0

# Choosing inputs by their entities
select:
  # What T1 scans must have, such as `acq-mprage,run-1,run-none`. Naming `ce` admits scans after contrast.
  t1: []
  # The same for BOLD runs, such as `task-faces,dir-AP`.
  bold: []

# Images whose headers leave left and right uncertain
input:
  # Which form to believe where a NIfTI file's qform and sform disagree on left and right.
  trust: null
  # Where the voxel axes point in files that do not say, such as `LAS` for left, anterior, superior.
  axes: null

# Brain extraction.
mask:
  # `builtin`, `deepbet` (needs the extra of that name), or `user` for the masks in `mask.folder`.
  method: "builtin"
  # A folder of your own masks, such as fMRIPrep's derivatives. Naming one selects `user`.
  folder: null

# Rigid registration to AC-PC space.
registration:
  # Maximum likelihood, or MCMC, which adds intervals to the pose, the curves and the torque score.
  method: "ml"
  # The number of MCMC chains.
  chains: 4
  # The draws kept from each chain.
  draws: 1000
  # A commissure model from `commissure train`, in place of the one made from the template.
  model: null

# The curved midplane.
midplane:
  # Fit the curved midplane, and repeat the asymmetry analysis against it.
  curved: true

# Asymmetry curves and their group analysis.
asymmetry:
  # The share of the 100 slices in each window of the loess smoother.
  span: 0.05
  # The number of leading principal components that are modelled.
  components: 5

# The fMRI branch.
hrf:
  # Steps already done: any of `motion`, `slice_timing` and `smoothing`. fMRIPrep's are detected.
  preprocessed: []
  # Seconds from one volume to the next, in place of what sidecars and headers say.
  repetition_time: null
  # Volumes to drop at the start; onsets stay as they are. By default, those that are too bright.
  non_steady_volumes: null
  # A BIDS folder with the events, such as the raw dataset of a derivative. By default it is looked for.
  events_dir: null
  # The column of the events that names the conditions.
  condition_column: "trial_type"
  # The conditions whose trials are analysed; the others become covariates. By default, all.
  conditions: []
  # Conditions that are the baseline, and are not modelled.
  rest: ["rest", "fixation", "baseline", "null"]
  # Merge events of one condition into a block where at most this many seconds lie between them.
  block_gap: null
  # Seconds to add to every onset.
  onset_shift: 0.0
  # Leave out events after the run's end, as when a scan was stopped early, instead of failing.
  drop_late_events: false
  # The full width at half maximum of the smoothing, in units of the shortest voxel edge.
  smoothing: 1.5
  # Drifts slower than this period, in seconds, are removed. `null` removes only the mean.
  high_pass: 128.0
  # Covariates: columns of the run's confounds table, by name or by a pattern such as `motion_outlier*`.
  confounds: ["trans_[xyz]", "rot_[xyz]"]
  # `trial` shifts slices and trials onto common post-stimulus times; `slice` is ordinary timing.
  timing: "trial"
  # The response model. The numbered ones are the thesis's, which on real data class voxels by variance.
  model: "scaled"
  # EM has converged when an iteration gains less log likelihood than this for each voxel.
  tolerance: 0.001
  # The most EM iterations.
  max_iterations: 100
  # The false discovery rate of each activation map.
  fdr: 0.05
  # Named sums of conditions, such as `{faces: face - house}`. Sums parted by `;` make an F test. A column
  # of the events, as `rt` or `face:rt`, is a modulator. A lone pair of conditions is compared by default.
  contrasts: {}
  # `peak` scales each condition to its own typical trial; `rate` scales all to one duration, as SPM does.
  effects: "peak"
  # Learn each condition's own response. A person's runs are then tested with those of their other runs.
  response_by_condition: false
  # By name: `[x, y, z, radius]` in MNI mm, or a mask or label image; with `{participant_id}`, a person's
  # own.
  regions: {}
  # Carry each person's contrasts to the template. By default, for two people or more, regions or an atlas.
  to_template: null
  # The FWHM in mm by which each person's effects are smoothed further, for the group's maps.
  group_smoothing: 6.0
  # The model of the trials, over `x`, `y`, `z`, `trial`, `condition` and any column of the events.
  trial_formula: null
  # How many components of the response's variation are scored and modelled.
  components: 3
  # The number of components of a spatial ICA, for comparison. 0 runs none.
  ica_components: 0

# Voxel-based morphometry.
vbm:
  # Scale grey matter by the local change of volume, so that maps hold volume and not concentration.
  modulate: true
  # The FWHM in mm by which grey matter maps are smoothed.
  smoothing: 12.0
  # Voxels are tested where the template's share of grey matter is above this.
  threshold: 0.2
  # Keep the template that is in the output folder, so that a new subject does not redo the others.
  keep_template: false
  # A `group/vbm/template.nii.gz` from another output folder, to use in place of this study's own.
  template: null
  # Also test the displacement fields with the multivariate model.
  deformations: true
  # The FWHM in mm by which maps of response amplitude and latency are smoothed, when `hrf` runs too.
  bold_smoothing: 8.0

# Grey matter's asymmetry, voxel by voxel.
voxels:
  # The FWHM in mm by which each hemisphere's grey matter is smoothed.
  smoothing: 8.0
  # Voxels are tested where the symmetric template's share of grey matter is above this.
  threshold: 0.2

# The asymmetry of the brain's envelope.
surface:
  # The FWHM in mm by which right-minus-left radii are smoothed along the surface.
  smoothing: 10.0

# The corpus callosum.
callosum:
  # The number of corresponding points on each outline: the two tips, and semi-landmarks between them.
  points: 60
  # Let doubtful outlines into the group, as for children or atrophy, once you have looked at them.
  keep_doubtful: false
  # Parts to test by themselves, by name: from and to what percent of the edges' length from the front.
  regions: {"anterior": [0.0, 50.0], "posterior": [50.0, 100.0]}
  # Weight the outlines' points by their covariance, from MCMC, in the fits and tests.
  weighted: false

# The group's models.
group:
  # The model, such as `group + age + sex`. By default, those of these three that the table has.
  formula: null
  # Whether the errors may differ in variance. `equal` is the textbook model.
  errors: "unequal"
  # The table of covariates. By default, `participants.tsv` (or `.csv`, `.xlsx`) in the input folder.
  table: null
  # Further models by name, each a formula or `{formula, contrasts, reduced, alternative}`.
  models: {}
  # Your own responses by name, each `{files, columns, multivariate, mesh, mask, smoothing}`.
  measures: {}
  # The number of permutations behind each family-wise p.
  permutations: 5000
  # Which corrected p decides the thresholded maps, peaks and pictures. All are written, `tfce` if chosen.
  correction: "fwe"
  # The corrected p at which an effect counts as found, and maps are thresholded.
  alpha: 0.05
  # The uncorrected p at which clusters form.
  cluster_p: 0.001
  # The multivariate statistic for maps of vectors.
  criterion: "roy"
