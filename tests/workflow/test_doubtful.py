"""A study from DICOM and NIfTI, with one damaged scan and one misregistered."""

import numpy as np
import pandas as pd

from commissure.geometry.frames import in_ellipsoid, lattice, move
from commissure.io import read_pose, write_volume
from commissure.simulate.heads import Anatomy, simulate_head


def drag_ac_forward(page, subject_page, folder):
    page.goto(subject_page.as_uri())
    page.click("text=Move AC, PC and the midline point")
    editor = page.frame_locator("iframe")
    editor.locator("#distance", has_text="mm").wait_for()
    canvas = editor.locator("canvas").first
    x, y = canvas.evaluate("one => scaled(toPixels(views[0], points.AC), one.clientWidth / SIZE)")
    canvas.drag_to(canvas, source_position={"x": x, "y": y}, target_position={"x": x + 7, "y": y})
    with page.expect_download() as download:
        editor.locator("#save").click()
    download.value.save_as(folder / download.value.suggested_filename)


def test_the_misregistered_stay_out_until_accepted_and_findings_are_tried_without_the_flagged(
    tmp_path, commissure, write_dicom, request
):
    source, output = tmp_path / "in", tmp_path / "out"
    heads = [simulate_head(Anatomy(horizontal_skew_deg=3 + n / 9), spacing_mm=2.5, seed=n) for n in range(5)]
    places = move(
        heads[0].pose.world_to_acpc @ heads[0].scan.affine, lattice(*map(range, heads[0].scan.data.shape))
    )
    heads[3].scan.data[places[..., 1] < -88] = 0
    middle = in_ellipsoid(places, (0, -13, 0), (20, 32, 20))
    heads[4].scan.data[middle] = np.random.default_rng(0).permutation(heads[4].scan.data[middle])
    write_dicom(heads[0].scan, source / "0")
    for n, head in enumerate(heads[1:], 1):
        write_volume(head.scan, source / f"{n}/T1.nii.gz")
    assert "use     0 (series 1 head) as sub-0" in commissure("check", source)

    quick = "--set", "midplane.curved=false", "--set", "group.permutations=100"
    commissure("run", source, output, *quick)
    status = pd.read_csv(output / "status.tsv", sep="\t")
    assert list(status["status"]) == ["ok", "ok", "ok", "flagged", "flagged"]
    assert "cut off at the occipital pole" in status["reason"][3] and "accept=sub-4" in status["reason"][4]
    assert "Missing brain" in (output / "sub-3.html").read_text()
    assert (
        np.linalg.norm(
            read_pose(output / "sub-0/anat/sub-0_desc-acpc_registration.json").ac - heads[0].pose.ac
        )
        < 1
    )
    people = pd.read_csv(output / "group/asymmetry/subjects.tsv", sep="\t")
    assert list(people["participant_id"]) == ["sub-0", "sub-1", "sub-2", "sub-3"]
    tried = pd.read_csv(output / "group/asymmetry/without_flagged.tsv", sep="\t").set_index("finding")
    assert tried.loc["torque, mean", "survives"] == "yes"
    assert tried.loc["torque, mean", "p"] != tried.loc["torque, mean", "p_without"]
    report = (output / "report.html").read_text()
    assert "without the flagged scans (sub-3)" in report and "<code>accept</code>: sub-4." in report

    registration = output / "sub-3/anat/sub-3_desc-acpc_registration.json"
    before = read_pose(registration)
    drag_ac_forward(request.getfixturevalue("page"), output / "sub-3.html", tmp_path / "fixes")
    commissure(
        "run", source, output, *quick, "--set", "accept=4", "--set", f"corrections={tmp_path / 'fixes'}"
    )
    forward, up = move(before.world_to_acpc, read_pose(registration).ac)[1:]
    assert 3 < forward < 6 and abs(up) < 0.7
    assert len(pd.read_csv(output / "group/asymmetry/subjects.tsv", sep="\t")) == 5
