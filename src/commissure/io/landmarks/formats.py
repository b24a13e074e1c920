"""The text formats of morphometrics: TPS, NTS and Morphologika. Faults are raised as ValueError."""

import re
from dataclasses import dataclass, field

import numpy as np

_MISSING_WORDS = {"na", "nan", "n/a", "?"}
_MISSING_CODES = -1, -999, 9999, -9999


@dataclass
class Specimen:
    name: str
    points: np.ndarray  # (k, m), NaN where missing
    labels: tuple[str, ...] = ()
    curves: tuple[int, ...] = ()  # the lengths of the curves with which `points` ends
    image: str = ""
    scaled: bool = False
    closed: bool = False  # whether its curves are outlines
    covariates: dict[str, str] = field(default_factory=dict)


@dataclass
class _Record:
    counts: list[int]
    rows: list[list[float]] = field(default_factory=list)
    keys: dict[str, str] = field(default_factory=dict)


def parse_tps(text: str) -> list[Specimen]:
    """Curves follow the landmarks, SCALE is applied, and a point at -1, -1 is missing, as in tpsDig."""
    records: list[_Record] = []
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        key, equals, value = (part.strip() for part in line.partition("="))
        key = key.upper()
        if not line or line.startswith(("#", '"', "'")):
            continue
        try:
            if equals and key in ("LM", "LM3"):
                count, *name = value.split(maxsplit=1)
                records.append(_Record([int(count)], keys={"ID": "".join(name)}))
            elif equals and key == "POINTS":
                records[-1].counts.append(int(value))
            elif equals:
                records[-1].keys[key] = value
            else:
                records[-1].rows.append(_numbers(line))
        except (ValueError, IndexError):
            raise ValueError(f"line {number}, '{line[:40]}', is not understood") from None
    return [_tps_specimen(record, number) for number, record in enumerate(records, 1)]


def _tps_specimen(record: _Record, number: int) -> Specimen:
    if len(record.rows) != sum(record.counts):
        raise ValueError(
            f"specimen {number} announces {sum(record.counts)} points and has {len(record.rows)}"
        )
    if len({len(row) for row in record.rows}) > 1:
        raise ValueError(f"the points of specimen {number} differ in their number of coordinates")
    points = _without_codes(np.array(record.rows) if record.rows else np.empty((0, 2)))
    (scale,) = _numbers(record.keys.get("SCALE") or "1")
    if not scale > 0:
        raise ValueError(f"the SCALE of specimen {number} is not positive")
    image = re.sub(r".*[\\/]|\.\w+$", "", record.keys.get("IMAGE", ""))
    curves = tuple(record.counts[1:])
    scaled, closed = bool(record.keys.get("SCALE")), "OUTLINES" in record.keys and "CURVES" not in record.keys
    return Specimen(record.keys["ID"], points * scale, (), curves, image, scaled, closed)


def parse_nts(text: str, dimensions: int | None) -> list[Specimen]:
    """An NTSYS rectangular matrix with a row for each specimen, or one specimen with a row for each point."""
    header, *lines = (line for line in text.splitlines() if line.strip() and line.lstrip()[0] not in "\"'#")
    form = r"\s*1\s+(\d+)([LBE]?)\s+(\d+)([LBE]?)\s+([01])(?:\s+(-?[\d.]+))?(?:\s+DIM\s*=\s*(\d))?\s*"
    if not (match := re.fullmatch(form, header, re.IGNORECASE)):
        raise ValueError(f"'{header[:40]}' is not the header of a rectangular matrix")
    rows, columns, placed = int(match[1]), int(match[3]), match[2].upper()
    # In columns of fixed width, a minus sign may be all that parts two numbers.
    words = re.sub(r"(?<=\d)-(?=\d*\.\d)", " -", " ".join(lines)).split()
    names = [""] * min(rows, len(words))  # a damaged header may announce billions
    if placed == "L":
        names, words = words[:rows], words[rows:]
    words = words[columns:] if match[4] else words
    width = columns + (placed in ("B", "E"))
    if len(words) != rows * width:
        raise ValueError(f"its header announces {rows * width} values and it has {len(words)}")
    cells = [words[start : start + width] for start in range(0, len(words), width)]
    if width > columns:
        names = [row.pop(0 if placed == "B" else -1) for row in cells]
    values = np.array([_numbers(" ".join(row)) for row in cells])
    if match[5] == "1" and match[6]:
        values[values == float(match[6])] = np.nan
    if columns <= 3:
        return [Specimen("", values)]
    possible = [
        m
        for m in ([int(match[7])] if match[7] else [dimensions] if dimensions else [2, 3])
        if columns % m == 0
    ]
    if len(possible) != 1:
        raise ValueError(
            f"it does not tell whether {columns} columns are points in 2D or 3D; say so with --dimensions"
        )
    return [Specimen(name, row.reshape(-1, possible[0])) for name, row in zip(names, values, strict=True)]


def parse_morphologika(text: str) -> list[Specimen]:
    parts = re.split(r"^\s*\[(\w+)\]", text, flags=re.MULTILINE)
    sections = {
        title.lower(): [line.strip() for line in body.splitlines() if line.strip()[:1] not in ("", "'")]
        for title, body in zip(parts[1::2], parts[2::2], strict=True)
    }
    if absent := [
        key for key in ("individuals", "landmarks", "dimensions", "rawpoints") if not sections.get(key)
    ]:
        raise ValueError(f"it has no section [{absent[0]}]")
    n, k, m = (int(sections[key][0]) for key in ("individuals", "landmarks", "dimensions"))
    values, names = _numbers(" ".join(sections["rawpoints"])), sections.get("names", [""] * n)
    if len(values) != n * k * m or len(names) != n:
        raise ValueError(
            f"it announces {n} specimens and {n * k * m} values, and has {len(names)} and {len(values)}"
        )
    points = _without_codes(np.reshape(values, (n, k, m)))
    covariates = _morphologika_covariates(sections, n)
    return [
        Specimen(name, one, covariates=own) for name, one, own in zip(names, points, covariates, strict=True)
    ]


def _morphologika_covariates(sections: dict[str, list[str]], count: int) -> list[dict[str, str]]:
    """[labels] names the columns of [labelvalues], and [groups] lists each group's name and size, in order."""
    labels, values = (" ".join(sections.get(key, [])).split() for key in ("labels", "labelvalues"))
    if len(values) != count * len(labels):
        raise ValueError(
            f"its {len(labels)} [labels] need {count * len(labels)} [labelvalues], not {len(values)}"
        )
    rows = [dict(zip(labels, values[row * len(labels) :], strict=False)) for row in range(count)]
    if listed := " ".join(sections.get("groups", [])):
        groups = [
            name for name, size in re.findall(r"(\S.*?)\s+(\d+)(?!\S)", listed) for _ in range(int(size))
        ]
        if len(groups) != count:
            raise ValueError(f"its [groups] hold {len(groups)} specimens of {count}")
        name = "groups" if "group" in map(str.casefold, labels) else "group"
        rows = [row | {name: group} for row, group in zip(rows, groups, strict=True)]
    return rows


def _numbers(line: str) -> list[float]:
    words = re.split(r"[,;]?\s+|;", line.strip())
    if len(words) == 1 and (line.count(",") > 1 or "." in line):
        words = line.split(",")
    return [np.nan if word.lower() in _MISSING_WORDS else float(word.replace(",", ".")) for word in words]


def _without_codes(points: np.ndarray) -> np.ndarray:
    coded = np.isin(points[..., :1], _MISSING_CODES) & (points == points[..., :1]).all(axis=-1, keepdims=True)
    return np.where(coded, np.nan, points)
