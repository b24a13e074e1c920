"""Writing and drawing a job's values at the voxels of a prepared run."""

from pathlib import Path

import numpy as np

from commissure.analyses.hrf import outputs as names
from commissure.analyses.hrf.pictures import draw_map
from commissure.analyses.hrf.stored import read_arrays
from commissure.func.run import Run
from commissure.geometry.volume import Volume
from commissure.io.images.grids import read_grid
from commissure.io.images.volumes import write_volume
from commissure.pipeline.job import Job


class MapWriter:
    """For a job whose params include the `input` settings."""

    def __init__(self, job: Job, run: Run) -> None:
        self.job, self.run = job, run
        self._grid = read_grid(job.item.path, **job.settings.input)

    def write(self, values: np.ndarray, name: str, fill: float = 0, /, **fields: str) -> None:
        """Store values, (voxels,) or (volumes, voxels), on the input's grid, with `fill` around the mask."""
        image = self.run.on_grid(values if values.dtype == bool else values.astype(np.float32), fill)
        write_volume(Volume(image, self.run.affine), self.job.writes(name, **fields), like=self._grid)

    def draw(self, values: np.ndarray, shown: np.ndarray, label: str, desc: str) -> Path:
        """A picture of `values` at the `shown` voxels, over the mean image."""
        (mean,) = read_arrays(self.job.reads(names.REALIGNED), "mean")
        run, path = self.run, self.job.figure(desc)
        draw_map(Volume(mean, run.affine), run.mask, run.on_grid(values), run.on_grid(shown), label, path)
        return path
