"""A superimposed sample, with its model and the folder for its results."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from commissure.analyses.models.fitting import Folder
from commissure.analyses.shape import outputs as names
from commissure.io.landmarks.specimens import landmark_table
from commissure.report.figures import save_figure
from commissure.report.sections import Block, figure
from commissure.shape.procrustes import Superposition
from commissure.shape.sliding import Semilandmarks
from commissure.shape.warps import Warps, can_bend, partial_warps
from commissure.stats.design import INTERCEPT, Design
from commissure.stats.pca import Components, principal_components


@dataclass(frozen=True)
class ShapeStudy:
    """Superimposed specimens, and how to analyse them. The design's rows count these specimens."""

    title: str
    specimens: Sequence[str]
    labels: Sequence[str]
    shapes: Superposition
    scheme: Semilandmarks
    design: Design | None
    folder: Folder
    permutations: int
    seed: int
    alpha: float
    slid: bool
    axes: Sequence[str] = "xyz"
    noun: str = "specimens"

    @cached_property
    def components(self) -> Components:
        return principal_components(
            self.shapes.tangent.reshape(len(self.specimens), -1), self.shapes.dimension
        )

    @cached_property
    def warps(self) -> Warps | None:
        return partial_warps(self.shapes.mean) if can_bend(self.shapes.mean) else None

    @property
    def terms(self) -> list[str]:
        return [term for term in self.design.terms if term != INTERCEPT] if self.design else []

    @property
    def groups(self) -> dict[str, np.ndarray]:
        """The rows at each level of the model's first factor."""
        if (design := self.design) and (
            factors := [name for name in design.levels if name in design.covariates]
        ):
            levels = design.factor(factors[0])
            return {level: design.rows[levels == level] for level in levels.cat.categories}
        return {"all": np.arange(len(self.specimens))}

    @property
    def paths(self) -> list[list[int]]:
        return [curve.path for curve in self.scheme.curves]

    def save(self, rows: pd.DataFrame, name: str) -> str:
        return self.folder.save(rows, names.TABLE.format(name=name))

    def save_scores(self, scores: pd.DataFrame, name: str) -> str:
        return self.save(scores.set_axis(pd.Index(self.specimens, name="specimen")).reset_index(), name)

    def save_points(self, specimens: Sequence[str], points: np.ndarray, name: str) -> str:
        return self.save(landmark_table(specimens, self.labels, points, self.axes), name)

    def draw(self, plot: Figure, name: str, caption: str, data: str | list[str]) -> Block:
        save_figure(plot, self.folder.place(file := names.FIGURE.format(name=name)))
        return figure(self.folder.link(file), caption, data=data)
