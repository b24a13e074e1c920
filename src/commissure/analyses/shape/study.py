"""A superimposed sample, with its model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from commissure.analyses.models.words import level_words
from commissure.io.landmarks.specimens import landmark_table
from commissure.settings.group import Model
from commissure.shape.procrustes import Superposition, generalised_procrustes
from commissure.shape.sliding import Semilandmarks
from commissure.shape.warps import Warps, can_bend, partial_warps
from commissure.stats.design import INTERCEPT, Design
from commissure.stats.pca import Components, principal_components


@dataclass(frozen=True)
class Replicates:
    """Shapes of which several belong to one individual."""

    name: str  # of what they share, such as "animal"
    tangent: np.ndarray
    individuals: np.ndarray  # numbered from 0


@dataclass(frozen=True)
class ShapeStudy:
    """Superimposed specimens, and how to analyse them. The design's rows count these specimens."""

    title: str
    specimens: Sequence[str]
    labels: Sequence[str]
    points: np.ndarray  # (n, k, m), complete and slid, before the fit
    shapes: Superposition  # the fits that are analysed
    scheme: Semilandmarks
    design: Design | None
    permutations: int
    seed: int
    alpha: float
    slid: bool
    axes: Sequence[str] = "xyz"
    noun: str = "specimens"
    model: Model | None = None  # if it may have contrasts of its own
    metric: np.ndarray | None = None  # of a weighted fit
    regions: Mapping[str, Sequence[int]] = field(default_factory=dict)
    pairs: Sequence[tuple[int, int]] = ()
    replicates: Replicates | None = None
    comparable_sizes: bool = True

    @cached_property
    def tangent(self) -> np.ndarray:
        return self.shapes.tangent

    @cached_property
    def isotropic(self) -> Superposition:
        """The plain Procrustes fits, also where weighted ones are analysed."""
        shapes = self.shapes
        return shapes if shapes.isotropic else generalised_procrustes(self.points, scale=shapes.scaled)

    @cached_property
    def components(self) -> Components:
        return principal_components(self.tangent.reshape(len(self.specimens), -1), self.shapes.dimension)

    @cached_property
    def warps(self) -> Warps | None:
        return partial_warps(self.shapes.mean) if can_bend(self.shapes.mean) else None

    @property
    def terms(self) -> list[str]:
        return [term for term in self.design.terms if term != INTERCEPT] if self.design else []

    @property
    def factors(self) -> list[str]:
        return list(self.design.levels) if self.design else []

    @property
    def groups(self) -> dict[str, np.ndarray]:
        """The rows at each level of the model's first factor."""
        if (design := self.design) and self.factors:
            levels, factor = design.factor(self.factors[0]), self.factors[0]
            return {
                level_words(factor, one, design): design.rows[levels == one] for one in levels.cat.categories
            }
        return {"all": np.arange(len(self.specimens))}

    @property
    def paths(self) -> list[list[int]]:
        return [curve.path for curve in self.scheme.curves]

    @property
    def chance(self) -> dict[str, int]:
        return {"permutations": self.permutations, "seed": self.seed}

    def by_specimen(self, scores: pd.DataFrame) -> pd.DataFrame:
        return scores.set_axis(pd.Index(self.specimens, name="specimen")).reset_index()

    def by_landmark(self, configurations: Mapping[str, np.ndarray] | np.ndarray) -> pd.DataFrame:
        """The tidy table of named configurations, or of one for each specimen."""
        if isinstance(configurations, np.ndarray):
            return landmark_table(self.specimens, self.labels, configurations, self.axes)
        return landmark_table(
            list(configurations), self.labels, np.array(list(configurations.values())), self.axes
        )
