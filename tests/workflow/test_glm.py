import nibabel as nib
import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from nibabel.freesurfer import write_geometry, write_morph_data
from statsmodels.multivariate.manova import MANOVA

from commissure.cli.app import main
from commissure.io.images.surfaces import fsaverage5_path, read_mesh, read_vertex_data

IDS = [f"sub-{number:02}" for number in range(24)]
EQUAL = "group.errors=equal"
PATIENT = np.arange(24) % 2 == 1


@pytest.fixture
def table(tmp_path):
    """Simulated covariates and two measures, in another order than the files."""
    random = np.random.default_rng(0)
    people = pd.DataFrame({"participant_id": IDS, "group": np.where(PATIENT, "patient", "control")})
    people = people.assign(
        age=random.uniform(20, 70, 24), a=random.normal(2 * PATIENT), b=random.normal(size=24)
    )
    people.sample(frac=1, random_state=0).to_csv(tmp_path / "people.csv", index=False)
    return tmp_path / "people.csv"


@pytest.fixture
def glm(tmp_path, table, capsys, check_pages):
    def call(responses, *arguments, status=0):
        common = [tmp_path / responses, tmp_path / "out", "--covariates", table, "--permutations", 99]
        code = main(["glm", *map(str, [*common, *arguments])])
        said = "".join(capsys.readouterr())
        assert code == status, said
        check_pages(tmp_path / "out")
        return tmp_path / "out" if status == 0 else said

    return call


def read(path):
    return pd.read_csv(path, sep="\t")


def write_volumes(folder, components=()):
    """Patients are lower around x = -8 mm, stored from right to left."""
    folder.mkdir()
    affine = np.array([[-2.0, 0, 0, 14], [0, 2, 0, -10], [0, 0, 2, -10], [0, 0, 0, 1]])
    for seed, (name, patient) in enumerate(zip(IDS, PATIENT, strict=True)):
        values = np.random.default_rng(seed).normal(10, 1, (15, 11, 11, *components))
        values[10:13, 4:7, 4:7] -= 5 * patient
        values[0] = 0
        nib.save(nib.Nifti1Image(values, affine), folder / f"{name}_map.nii.gz")


def test_table_with_named_models_and_a_joint_test(glm, table):
    named = "group.models.small={formula: group + age, reduced: '1', contrasts: {up: 'group[patient]'}}"
    out = glm("people.csv", "--formula", "group + age", "--multivariate", "--set", named, "--set", EQUAL)
    people = pd.read_csv(table)
    wanted = smf.ols("a ~ group + age", people).fit()
    found = read(out / "models.tsv").set_index(["response", "term"])
    assert found.t["a", "group[patient]"] == pytest.approx(wanted.tvalues["group[T.patient]"], rel=1e-8)
    named = read(out / "model-small/models.tsv").set_index(["response", "term"])
    assert named.f["a", "full"] == pytest.approx(wanted.fvalue, rel=1e-8)
    joint = read(out / "multivariate.tsv").set_index(["term", "criterion"]).value["age", "wilks"]
    manova = MANOVA.from_formula("a + b ~ group + age", people).mv_test().results["age"]["stat"]
    assert joint == pytest.approx(manova.iloc[0, 0], rel=1e-8)
    assert not (glm("people.csv", "--formula", "age") / "multivariate.tsv").exists()


@pytest.mark.parametrize(("components", "stat"), [((), "t"), ((1, 3), "F")])
def test_volumes_keep_left_and_right(glm, tmp_path, components, stat):
    write_volumes(tmp_path / "maps", components)
    out = glm("maps/{participant_id}_map.nii.gz", "--contrast", "group", "--smoothing", 3)
    peak = read(out / "term-group_peaks.tsv").iloc[0]
    assert np.abs(peak[["x", "y", "z"]] - [-8, 0, 0]).max() <= 2
    image = nib.load(out / f"term-group_desc-thresholded_stat-{stat}_statmap.nii.gz")
    centre = nib.affines.apply_affine(image.affine, np.argwhere(image.get_fdata()).mean(axis=0))
    assert centre == pytest.approx([-8, 0, 0], abs=1)
    assert (nib.load(out / "term-group_stat-pfwe_statmap.nii.gz").get_fdata()[0] == 1).all()


def test_freesurfer_thickness_on_both_hemispheres(glm, tmp_path):
    for word, side in ("lh", "L"), ("rh", "R"):
        mesh = read_mesh(fsaverage5_path(side))
        write_geometry(tmp_path / f"{word}.white", mesh.vertices, mesh.faces)
        thinned = (np.linalg.norm(mesh.vertices - mesh.vertices[5], axis=1) < 10) & (side == "R")
        for seed, (name, patient) in enumerate(zip(IDS, PATIENT, strict=True)):
            (folder := tmp_path / "fs" / name[4:]).mkdir(parents=True, exist_ok=True)
            thickness = np.random.default_rng([seed, ord(side)]).normal(2.5, 0.1, 10242) - patient * thinned
            write_morph_data(folder / f"{word}.thickness", thickness)
    pattern = "fs/{participant_id}/{hemi}.thickness"
    out = glm(pattern, "--mesh", tmp_path / "{hemi}.white", "--contrast", "group", "--alternative", "less")
    peak = read(out / "term-group_peaks.tsv").iloc[0]
    assert peak.hemi == "R" and thinned[peak.vertex] and peak.estimate == pytest.approx(-1, abs=0.15)
    assert (read_vertex_data(out / "hemi-R_term-group_stat-pfwe_statmap.func.gii")[thinned] <= 0.05).all()
    assert "other hemisphere" in glm(
        pattern.replace("{hemi}", "lh"), "--mesh", tmp_path / "rh.white", status=2
    )
    assert "matches both" in glm("fs/{participant_id}/*.thickness", "--mesh", "fsaverage5", status=2)
    assert "Name its mesh" in glm("fs/{participant_id}/lh.thickness", status=2)


def test_refusals_name_the_cause_and_leave_no_results(glm, tmp_path):
    write_volumes(tmp_path / "maps")
    assert "Did you mean 'age'" in glm("maps", "--formula", "agee", status=2)
    assert "no term 'group[ill]'" in glm("maps", "--contrast", "group[ill]", status=2)
    assert "No person's file" in glm("maps/*.mgz", status=2)
    nib.save(nib.Nifti1Image(np.ones((15, 11, 11)), np.eye(4)), tmp_path / "maps/sub-03_map.nii.gz")
    assert "sub-03_map.nii.gz is not on the grid" in glm("maps", status=2)
    assert not list((tmp_path / "out").iterdir())
    (tmp_path / "out/thesis.docx").touch()
    assert "holds other files" in glm("people.csv", status=2)


def test_the_workflow_models_own_measures_without_excluded_people(commissure, table, tmp_path):
    (tmp_path / "scans").mkdir()
    for name in IDS[:8]:
        nib.save(nib.Nifti1Image(np.ones((4, 4, 4)), np.eye(4)), tmp_path / f"scans/{name}.nii")
    settings = [
        f"group.table={table}",
        f"group.measures.own={{files: {table}, columns: a}}",
        "exclude=sub-02",
    ]
    arguments = [word for setting in settings for word in ("--set", setting)]
    commissure("run", tmp_path / "scans", tmp_path / "out", *arguments, "--", "--until", "measure_own")
    found = read(tmp_path / "out/group/measures/own/models.tsv").set_index("term")
    people = pd.read_csv(table).set_index("participant_id").loc[IDS[:8]].drop("sub-02")
    assert found.t["age"] == pytest.approx(
        smf.ols("a ~ group + age", people).fit(cov_type="HC2").tvalues["age"]
    )
