"""Repeated scans and clusters, from tables and files to the report."""

import nibabel as nib
import numpy as np
import pandas as pd
import pytest

from commissure.analyses.models.covariates import design_of, read_covariates
from commissure.analyses.models.inputs import covariate_files
from commissure.errors import InputError
from commissure.io.images.surfaces import read_vertex_data

STEMS = [f"sub-{person:02}_ses-{session}" for person in range(1, 7) for session in ("10", "02")]


def save(values, path):
    nib.save(nib.Nifti1Image(values.astype(np.float32), np.eye(4)), path)


def test_change_is_estimated_within_people_who_drop_out(glm, people):
    visits = people.merge(pd.DataFrame({"visit": range(3)}), how="cross")
    visits = visits[(visits.visit == 0) | (visits.volume > people.volume.median())]
    noise = np.random.default_rng(0).normal(size=len(visits))
    found = glm(visits.assign(volume=visits.volume - 3 * visits.visit + noise), "visit + group")
    assert found.read("models.tsv").query("response == 'volume' and term == 'visit'").estimate.item() == (
        pytest.approx(-3, abs=0.5)
    )
    assert len(found.read("design.tsv")) == 60 and (found.out / "figures/model-courses.svg").exists()
    assert len(glm(visits, "group").read("design.tsv")) == 30
    named = glm(visits.rename(columns={"participant_id": "subject"}), "visit + (1 | subject)")
    assert len(named.read("design.tsv")) == 60


def test_a_mistyped_id_is_no_second_visit(glm, people):
    assert "rows for sub-03 that differ" in glm(people.replace("sub-04", "sub-03"), "age", status=2).said


def test_three_sites_call_for_a_fixed_term(glm, people):
    assert (
        "a fixed term is the right tool" in glm(people.assign(site=list("abc") * 10), "age + (1 | site)").said
    )


def test_sessions_tables_give_each_visit_its_values(people, tmp_path):
    people.to_csv(table := tmp_path / "participants.tsv", sep="\t", index=False)
    for person in range(1, 7):
        (folder := tmp_path / f"sub-{person:02}").mkdir()
        rows = f"ses-02\t{20 + person}\t2020-01-01T09:00:00\nses-10\t{22 + person}\t2022-01-01T09:00:00\n"
        (folder / f"{folder.name}_sessions.tsv").write_text("session_id\tage\tacq_time\n" + rows)
    found = read_covariates(covariate_files(table, tmp_path), STEMS)
    assert found.table.age[:4].tolist() == [23, 21, 24, 22]
    assert found.table.years[:2].tolist() == pytest.approx([2, 0], abs=0.01)
    design = design_of(found, "group + session", "unequal")
    assert design.columns[-1] == "session[10]" and design.groupings[0].count == 6


def test_a_long_table_is_joined_by_session_and_never_one_visit_off(tmp_path):
    rows = pd.DataFrame({"id": np.repeat(range(1, 7), 2), "visit": [2, 10] * 6, "dose": range(12)})
    rows.to_csv(path := tmp_path / "long.csv", index=False)
    assert read_covariates([path], STEMS).table.dose[:4].tolist() == [1, 0, 3, 2]
    rows.assign(visit=[0, 1] * 6).to_csv(path, index=False)
    with pytest.raises(InputError, match="sessions are 1, 2, but"):
        read_covariates([path], ["sub-01_ses-1", "sub-01_ses-2"])


def test_paired_maps_need_only_their_names(glm, people, tmp_path):
    random = np.random.default_rng(0)
    for person in people.participant_id[:12]:
        own = 50 + 5 * random.normal(size=(6, 6, 6))
        for session in "pre", "post":
            values = own + random.normal(size=own.shape)
            values[1, 2, 3] += 6 * (session == "post")
            values[5] = 7
            save(values, tmp_path / f"{person}_ses-{session}_map.nii")
    found = glm(people, "group * session", "--set", "exclude=sub-02_ses-post", maps="sub-*_map.nii")
    assert len(found.read("design.tsv")) == 23
    assert (
        "main effect of session (post against pre) averaged over group shows a positive effect at 1 of 180"
        in (found.said)
    )
    assert nib.load(found.out / "desc-tested_mask.nii.gz").get_fdata().sum() == 180
    assert found.read("factors/effect-session_peaks.tsv")[["x", "y", "z"]].values.tolist() == [[1, 2, 3]]


def test_one_file_of_all_maps_and_whoever_narrows_the_mask(glm, people, tmp_path):
    values = np.random.default_rng(0).normal(10, 1, (6, 6, 6, 30))
    values[:2, :2, :2] += 3 * (people.group == "patient").to_numpy()
    values[4:, ..., 6] = 0
    save(values, tmp_path / "all.nii.gz")
    found = glm(people, "group", "--correction", "tfce", maps="all.nii.gz")
    assert "sub-07 (33.3%)" in found.said
    assert (nib.load(found.out / "term-group_stat-ptfce_statmap.nii.gz").get_fdata() <= 0.05)[
        :2, :2, :2
    ].all()
    assert "of 216 voxels" in glm(people, "group", "--set", "exclude=sub-07", maps="all.nii.gz").said
    assert "of 144 voxels" in glm(people[["group"]], "group", maps="all.nii.gz").said
    assert "30 maps, and the table has 29" in glm(people[1:], "group", maps="all.nii.gz", status=2).said


def test_enhancement_on_a_surface_from_one_file(glm, people, tmp_path):
    from commissure.io.images.surfaces import fsaverage5_path, read_mesh

    vertices = read_mesh(fsaverage5_path("L")).vertices
    patch = np.linalg.norm(vertices - vertices[5], axis=1) < 10
    values = np.random.default_rng(0).normal(10, 1, (10242, 30)) + 1.5 * np.outer(
        patch, people.group == "patient"
    )
    nib.save(nib.MGHImage(values[:, None, None].astype(np.float32), np.eye(4)), tmp_path / "lh.all.mgh")
    found = glm(people, "group", "--correction", "tfce", "--mesh", "fsaverage5", maps="lh.all.mgh")
    passing = read_vertex_data(found.out / "hemi-L_term-group_stat-ptfce_statmap.func.gii") <= 0.05
    assert passing[patch].mean() > 0.9 and passing[~patch].mean() < 0.005


def test_smoothing_does_not_make_a_constant_region_vary(glm, people, tmp_path):
    random = np.random.default_rng(0)
    for person in people.participant_id:
        values = np.full((30, 3, 3), 0.1)
        values[:5] += random.normal(size=(5, 3, 3))
        save(values, tmp_path / f"{person}.nii")
    assert glm(people, "group", "--smoothing", 2, maps="sub-*.nii").read("tests.tsv").tested.item() <= 81
