"""The group's callosum, computed: from everyone's outlines to a sample of shapes and its thickness."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from commissure.analyses.models.labels import Covariates
from commissure.analyses.shape.registration import Guesses, Registration, Weighting, estimate_weights
from commissure.analyses.shape.study import Replicates, ShapeStudy
from commissure.anat.group import pointwise_tests
from commissure.io.landmarks.tables import SAGITTAL
from commissure.io.tables.participants import ID, average_by_person
from commissure.settings.group import GroupSettings
from commissure.settings.shape import CallosumSettings
from commissure.shape.inference import mahalanobis_metric
from commissure.shape.outlines import STATIONS, points_between, sliding_scheme
from commissure.shape.procrustes import generalised_procrustes
from commissure.shape.sliding import slide
from commissure.stats.design import Design


@dataclass(frozen=True)
class Outlines:
    """A row for each usable scan."""

    covariates: Covariates
    points: np.ndarray  # (scans, points, 2), corresponding but not slid
    profiles: np.ndarray  # (scans, stations), of thickness
    sizes: pd.DataFrame


class Samples:
    """The outlines as a sample of people or of visits, whichever a design has for rows. Each is fitted once."""

    def __init__(
        self, outlines: Outlines, options: CallosumSettings, group: GroupSettings, seed: int
    ) -> None:
        self.outlines, self.options, self.group, self.seed = outlines, options, group, seed
        self._fitted: dict[bool, tuple[ShapeStudy, Registration | None]] = {}

    def under(self, design: Design | None) -> tuple[ShapeStudy, Registration | None]:
        by_visit = _has_visits(design)
        if by_visit not in self._fitted:
            self._fitted[by_visit] = self._superimpose(design)
        study, registration = self._fitted[by_visit]
        if design:
            rows = pd.Index(study.specimens).get_indexer(design.covariates.index)
            study = replace(study, design=replace(design, rows=rows, members=None))
        return study, registration

    def averaged(self, values: np.ndarray, design: Design | None) -> tuple[list[str], np.ndarray, list[str]]:
        """The names of the design's kind of rows, their mean values, and notes."""
        covariates = self.outlines.covariates
        units = covariates.visits if _has_visits(design) and covariates.visits else list(covariates.owners)
        return average_by_person(units, values)

    def _superimpose(self, design: Design | None) -> tuple[ShapeStudy, Registration | None]:
        options, count = self.options, self.options.points
        names, points, _ = self.averaged(self.outlines.points, design)
        points = slide(points, scheme := sliding_scheme(count))
        shapes, registration, metric = generalised_procrustes(points), None, None
        if options.weighted:
            registration = estimate_weights(points, Weighting("mcmc"), Guesses(), scale=True, seed=self.seed)
            assert registration.covariance is not None
            shapes, metric = (
                registration.shapes,
                mahalanobis_metric(registration.covariance, registration.shapes),
            )
        study = ShapeStudy(
            "Callosal shape",
            *(names, [str(number) for number in range(1, count + 1)], points, shapes, scheme, None),
            *(self.group.permutations, self.seed, self.group.alpha),
            slid=True,
            axes=SAGITTAL,
            noun="visits" if _has_visits(design) else "people",
            metric=metric,
            regions={name: points_between(count, *span) for name, span in options.regions.items()},
            replicates=self._replicates(),
        )
        return study, registration

    def _replicates(self) -> Replicates | None:
        people = pd.factorize(self.outlines.covariates.owners)[0]
        if people.max() + 1 == len(people):
            return None
        slid = slide(self.outlines.points, sliding_scheme(self.options.points))
        return Replicates("person", generalised_procrustes(slid).tangent, people)


@dataclass(frozen=True)
class Thickness:
    profiles: pd.DataFrame  # a row for each specimen of the study
    tests: pd.DataFrame | None


def analyse_thickness(study: ShapeStudy, profiles: np.ndarray) -> Thickness:
    wide = pd.DataFrame(profiles, pd.Index(study.specimens, name=ID), [f"position_{n}" for n in STATIONS])
    if not study.terms:
        return Thickness(wide, None)
    tests = pointwise_tests(study.design, wide, ranks=False, permutations=study.permutations, seed=study.seed)
    tests = tests.iloc[len(STATIONS) :]  # the first rows ask whether thickness is zero
    tests.insert(0, "position", STATIONS[tests.pop("point")])
    return Thickness(wide, tests)


def _has_visits(design: Design | None) -> bool:
    return design is not None and design.people is not None
