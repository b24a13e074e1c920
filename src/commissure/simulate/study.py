"""The demo's simulated study: controls with the usual torque, and patients with less.

The patients also respond later, and tell five presses from one less.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from commissure.anat.asymmetry import slice_volumes, torque_score
from commissure.anat.template import ACPC_TO_TEMPLATE
from commissure.anat.torque import torque_measures
from commissure.geometry.filters import blur
from commissure.geometry.frames import move
from commissure.geometry.sampling import Sampler
from commissure.io.atomic import read_json, write_json
from commissure.io.images.volumes import write_volume
from commissure.io.tables.rows import write_columns
from commissure.simulate.bold import Phantom, write_demo_run
from commissure.simulate.heads import Anatomy, Head, simulate_head

PATIENT_DELAY_S = 1.0
HAND_AREA_MM = np.array([-36.0, -20, 48])
"""In the template: the centre of the patch that responds to the right hand's presses."""

_GAPS = 0.8, 0.2  # by how much five presses exceed one, in controls and in patients
_PATCH_MM = 22.0
_EPI_FIELD_OF_VIEW_MM = np.array([160, 200, 180])


_PATIENT_LOSS = 0.5  # of the grey matter around their left planum temporale


@dataclass(frozen=True)
class Person:
    name: str
    group: str
    age: int
    sex: str
    seed: int

    def truth_file(self, folder: Path) -> Path:
        return folder / "sourcedata" / f"{self.name}_truth.json"


def plan_study(folder: Path, count: int) -> list[Person]:
    """Write the dataset's description and participants, unless they are there."""
    rng = np.random.default_rng(2007)
    people = [
        Person(
            f"sub-{n + 1:02}", ("control", "patient")[n % 2], int(rng.integers(20, 60)), "FM"[n // 2 % 2], n
        )
        for n in range(count)
    ]
    if not (folder / "participants.tsv").exists():
        write_json(
            {"Name": "A simulated study", "BIDSVersion": "1.10.0"}, folder / "dataset_description.json"
        )
        columns = {name: [getattr(person, name) for person in people] for name in ("group", "age", "sex")}
        write_columns(
            {"participant_id": [person.name for person in people]} | columns, folder / "participants.tsv"
        )
    return people


def simulate_person(folder: Path, person: Person) -> dict:
    """Write a T1 scan and an fMRI run, unless they are there, and give what was planted."""
    if not person.truth_file(folder).exists():
        rng, is_control = np.random.default_rng([2007, person.seed]), person.group == "control"
        anatomy = Anatomy(
            horizontal_skew_deg=rng.normal(2.4 if is_control else 0.6, 0.5),
            vertical_skew_deg=rng.normal(0, 0.6),
            frontal_bending_deg=rng.normal(0, 1),
            occipital_bending_deg=rng.normal(3, 1.5),
            scale=rng.normal(0.92, 0.015),
            left_loss=0 if is_control else _PATIENT_LOSS,
        )
        head = simulate_head(anatomy, angles=rng.normal(0, 7, 3), shift=rng.normal(0, 4, 3), seed=person.seed)
        scan = head.scan.with_data(head.scan.data.astype(np.int16))
        write_volume(scan, folder / person.name / "anat" / f"{person.name}_T1w.nii.gz")
        delay, gap = (0, _GAPS[0]) if is_control else (PATIENT_DELAY_S, _GAPS[1])
        planted = write_demo_run(
            folder, person.name, seed=person.seed, delay=delay, gap=gap, phantom=_as_epi(head, anatomy.scale)
        )
        torque = torque_score(slice_volumes(head.fraction, head.pose).eta)
        # Bending skews a brain too, so the true skew is that of the true mask.
        truth = vars(anatomy) | torque_measures(head.fraction, head.pose, None) | {"torque_flat": torque}
        write_json(
            {"ac": head.pose.ac, "pc": head.pose.pc, "five_minus_one": planted} | truth,
            person.truth_file(folder),
        )
    return read_json(person.truth_file(folder))


def _as_epi(head: Head, scale: float) -> Phantom:
    """The same head with its contrast reversed, and its scalp dim."""
    anatomy = head.scan.data / np.quantile(head.scan.data[head.fraction.data > 0.5], 0.85)
    epi = head.fraction.data * (1300 - 600 * anatomy.clip(0, 1.1)) + (
        1 - head.fraction.data
    ) * 150 * anatomy.clip(0, 1)
    centre = move(head.pose.acpc_to_world, scale * move(np.linalg.inv(ACPC_TO_TEMPLATE), HAND_AREA_MM))
    return Phantom(
        Sampler(blur(head.scan.with_data(epi), 1.7)).at, [(centre, _PATCH_MM)], _EPI_FIELD_OF_VIEW_MM
    )
