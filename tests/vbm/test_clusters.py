import numpy as np
import pandas as pd
import pytest

from commissure.analyses.models.analysis import Folder
from commissure.analyses.models.covariates import read_covariates
from commissure.analyses.models.fitting import group_analysis
from commissure.analyses.models.map_results import analyse_maps
from commissure.analyses.voxels.clusters import cluster_volumes
from commissure.io.images.maps import VolumeMaps
from commissure.stats import Voxels


def test_a_main_effects_clusters_give_the_main_effect_and_not_that_in_one_sex(tmp_path):
    ids = [f"sub-{n}" for n in range(24)]
    people = pd.DataFrame({"id": ids, "group": ["control", "patient"] * 12, "sex": list("FFMM") * 6})
    people.to_csv(tmp_path / "people.csv", index=False)
    gain = ((people.group == "patient") * np.where(people.sex == "M", 3, 1)).to_numpy()
    values = gain[:, None] + np.random.default_rng(0).normal(0, 0.01, (24, 8))
    domain = Voxels(np.ones((2, 2, 2), bool), np.diag([5.0, 5, 5, 1]))  # one ml
    settings = {"group": {"formula": "group * sex", "errors": "equal", "permutations": 99}}
    covariates = read_covariates([tmp_path / "people.csv"], ids)
    analysis = group_analysis("", covariates, settings, Folder(tmp_path.joinpath))
    (fitted,) = analyse_maps(analysis, VolumeMaps(ids, values, domain, domain.mask, None))
    for term, effect in (fitted.result.terms[0], 1), (fitted.result.factors[0], 2):
        summary = cluster_volumes(fitted.fitting, term, domain, np.stack([-values, values], axis=1)).summary
        assert list(summary["effect_ml"]) == pytest.approx([-effect, effect], abs=0.02)
