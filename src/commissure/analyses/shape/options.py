"""What `commissure shape` is asked to do, with landmarks counted from 0."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from commissure.analyses.shape.registration import Weighting
from commissure.errors import InputError
from commissure.io.landmarks.specimens import Landmarks
from commissure.shape.sliding import Curve, Semilandmarks

# "left" anywhere; or an L that stands alone, starts a word of three letters or more, or ends one as in EarL.
_LEFT = re.compile(r"left|(?<![^\W_])l(?![^\W_])|^l(?=[a-z]{2})|(?-i:(?<=[a-z\d])L$)", re.IGNORECASE)
_LEAST_REGION = 3  # landmarks, for a shape of its own


@dataclass(frozen=True)
class ShapeOptions:
    scheme: Semilandmarks
    sliding: bool
    keep_size: bool
    reflect: bool
    dimensions: int | None
    weighting: Weighting | None
    covariance: Path | None
    match_on: tuple[int, ...]
    resample: int | None = None
    regions: dict[str, tuple[int, ...]] = field(default_factory=dict)
    pairs: tuple[tuple[int, int], ...] | None = ()  # None finds them by their labels
    prior_mean: Path | None = None
    prior_covariance: Path | None = None


def for_landmarks(options: ShapeOptions, found: Landmarks) -> ShapeOptions:
    """With the file's own curves and pairs. Where labels are numbers, those are what the user means."""
    labels, (count, dimensions) = found.labels, found.points.shape[1:]
    numbered = all(label.isdecimal() for label in labels)
    places = {int(label) - 1: place for place, label in enumerate(labels) if numbered}

    def placed(typed: Sequence[int]) -> tuple[int, ...]:
        if absent := [number + 1 for number in typed if numbered and number not in places]:
            raise InputError(f"There is no landmark {absent[0]}. They run from {labels[0]} to {labels[-1]}.")
        return tuple(places.get(number, number) for number in typed)

    curves = tuple(replace(curve, points=placed(curve.points)) for curve in options.scheme.curves)
    fixed = placed(options.scheme.fixed)
    if not curves:
        curves = tuple(Curve(tuple(curve), found.closed) for curve in found.curves if len(curve) > 2)
        if found.closed and not fixed:  # or else all points drift round the outline
            fixed = tuple(curve.points[0] for curve in curves)
    scheme = Semilandmarks(curves, placed(options.scheme.surface), fixed)
    scheme.check(count, dimensions)
    regions = {name: tuple(dict.fromkeys(placed(points))) for name, points in options.regions.items()}
    for name, points in regions.items():
        if len(points) < _LEAST_REGION or not all(0 <= point < count for point in points):
            raise InputError(
                f"The region '{name}' needs {_LEAST_REGION} landmarks or more, from 1 to {count}."
            )
    if options.pairs is None:
        pairs = labelled_pairs(labels)
    else:
        pairs = tuple((one, other) for one, other in map(placed, options.pairs))
    return replace(options, scheme=scheme, match_on=placed(options.match_on), regions=regions, pairs=pairs)


def labelled_pairs(labels: Sequence[str]) -> tuple[tuple[int, int], ...]:
    places, pairs = {label.casefold(): place for place, label in enumerate(labels)}, []
    for place, label in enumerate(labels):
        rights = (
            (label[: side.start()] + ("right" if len(side[0]) > 1 else "r") + label[side.end() :]).casefold()
            for side in _LEFT.finditer(label)
        )
        pairs += [(place, places[right]) for right in rights if right in places][:1]
    if not pairs:
        raise InputError(
            "No two labels differ only in L and R, or left and right. Give --pairs by number, as in 1:2,3:4."
        )
    return tuple(pairs)
