# SLURM. The rules state their own memory and time, so nothing here overrides a site's account or partition.
__use_yte__: true
__definitions__:
  - import os
  - |
    site = {
        resource: os.environ[variable]
        for resource, variable in [("slurm_account", "SBATCH_ACCOUNT"), ("slurm_partition", "SBATCH_PARTITION")]
        if os.environ.get(variable)
    }

executor: slurm
jobs: 200
local-cores: 2
retries: 2
keep-going: true
rerun-incomplete: true
latency-wait: 60
scheduler: greedy
scheduler-subsample: 200

# The plugin would otherwise guess both, and its guess would beat these variables.
?if site:
  default-resources: ?site
