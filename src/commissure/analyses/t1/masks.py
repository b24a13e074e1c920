"""A scan's brain, and the verdict on it."""

from dataclasses import dataclass

from commissure.analyses.t1.findings import damage_doubt
from commissure.anat import quality
from commissure.anat.damage import Damage, find_damage
from commissure.anat.extraction import Brain
from commissure.anat.intensities import is_ct
from commissure.anat.template import Template
from commissure.geometry.volume import Volume


@dataclass(frozen=True)
class Verdict:
    """An `unfit` scan is of another contrast, for which the mask's method was not made."""

    measures: dict[str, float]
    t1: bool
    unfit: bool
    mislocated: bool
    damage: list[Damage]
    doubts: list[str]


def judge_brain(
    scan: Volume, brain: Brain, template: Template, lesion: Volume | None, *, own_mask: bool
) -> Verdict:
    measures, ct = quality.mask_measures(brain), is_ct(scan)
    t1 = quality.looks_like_t1(brain) and not ct
    unfit, mislocated = not t1 and not own_mask, t1 and not own_mask and quality.is_mislocated(measures)
    damage = [] if unfit or mislocated or ct else find_damage(brain, template, t1=t1, lesion=lesion)
    doubts = [*quality.mask_doubts(scan, measures, t1=t1), *map(damage_doubt, damage)]
    if unfit:
        doubts.insert(
            0, f"It looks like {'CT' if ct else 'another contrast'}, not T1, so the group leaves it out."
        )
    return Verdict(measures, t1, unfit, mislocated, damage, doubts)
