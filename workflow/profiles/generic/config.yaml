# PBS, SGE, LSF or SLURM, as COMMISSURE_SCHEDULER says. See docs/clusters.md.
__use_yte__: true
__definitions__:
  - import commissure, shlex, sys
  - helper = shlex.quote(sys.executable) + " -m commissure.pipeline.scheduler"

executor: cluster-generic
cluster-generic-submit-cmd: ?helper + " submit {threads} {resources.mem_mb} {resources.runtime}"
# If Ctrl-C killed this command, Snakemake would crash and leave its jobs running.
cluster-generic-status-cmd: ?"trap '' INT; exec " + helper + " status"
cluster-generic-cancel-cmd: ?str(commissure.SNAKEFILE.parent / "workflow/profiles/generic/cancel")
cluster-generic-cancel-nargs: 50
jobs: 200
local-cores: 2
retries: 2
keep-going: true
rerun-incomplete: true
latency-wait: 60
max-status-checks-per-second: 2
scheduler: greedy
scheduler-subsample: 200
