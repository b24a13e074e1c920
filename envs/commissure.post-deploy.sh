#!/usr/bin/env bash
# Jobs import Commissure from the install that Snakemake read the workflow from, and all else from this environment.
set -euo pipefail
python=$CONDA_PREFIX/bin/python
packages=$("$python" -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
echo 'import os, sys; sys.path += filter(None, [os.environ.get("COMMISSURE_PATH")])' > "$packages/commissure.pth"
