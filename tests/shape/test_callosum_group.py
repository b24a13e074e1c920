import numpy as np
import pandas as pd

from commissure.analyses.callosum.cohort import Outlines, Samples, analyse_thickness
from commissure.analyses.models.covariates import design_of, read_covariates
from commissure.analyses.shape.terms import analyse_terms
from commissure.settings.group import GroupSettings
from commissure.settings.shape import CallosumSettings


def test_a_change_between_visits_is_found_in_its_own_half():
    """Twelve simulated people, whose outline is dented near its back at the second visit."""
    random, angles = np.random.default_rng(0), np.linspace(0, 2 * np.pi, 20, endpoint=False)
    covariates = read_covariates(
        [], [f"sub-{person}_ses-{visit}" for person in range(12) for visit in (1, 2)]
    )
    points = np.c_[35 * np.cos(angles), 8 * np.sin(angles)] + random.normal(0, 0.5, (12, 20, 2)).repeat(
        2, axis=0
    )
    points += random.normal(0, 0.1, points.shape)
    points[1::2, 8, 1] -= 2
    profiles = random.normal(6, 1, (12, 46)).repeat(2, axis=0) + random.normal(0, 0.1, (24, 46))
    profiles[1::2, 40] -= 0.5
    outlines = Outlines(covariates, points, profiles, pd.DataFrame())
    samples = Samples(outlines, CallosumSettings(points=20), GroupSettings(permutations=199), 0)

    study, _ = samples.under(design_of(covariates, "session", "unequal"))
    regions = analyse_terms(study, study.design).regions.set_index("region")
    assert regions.p_adjusted["posterior"] < 0.05 and regions.f.idxmax() == "posterior"
    tests = analyse_thickness(study, samples.averaged(profiles, study.design)[1]).tests
    assert tests.position[tests.p_fwe <= 0.05].tolist() == [85]
    assert len(study.specimens) == 24 and len(samples.under(None)[0].specimens) == 12
