"""DICOM series: which of them are T1 scans, by their headers, and their conversion by dcm2niix."""

import re
import subprocess
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from commissure.errors import InputError
from commissure.io.atomic import read_json, write_bytes

NEEDS_EXTRA = "holds DICOM files. Convert them with dcm2niix, or install the extra: pip install '.[dicom]'"
UNREADABLE = "holds DICOM files without a readable image. Export them again, or try dcm2niix on them."

_SERIES_MARK = re.compile(rb"\x20\x00\x0e\x00.{4}([0-9.]+)", re.DOTALL)  # tag (0020,000E), length, identifier
_HEAD_BYTES = 16_384  # a file names its series before the vendors' long private parts
_LEAST_SLICES = 40  # a whole brain at 3 mm; localisers and thick clinical stacks have fewer
_LONGEST_ECHO_MS, _LONGEST_SPIN_ECHO_MS = 10, 25  # beyond these, T2 takes over the contrast
_INVERSION_MS = 300, 1500  # MPRAGE and its kin; STIR lies below, and FLAIR above
_SPOILED_REPETITION_MS, _SPOILED_FLIP_DEG = 40, 45  # FLASH and SPGR; balanced sequences flip further
_SPIN_ECHO_REPETITION_MS = 300, 900
_NO_AGENT = "", "no", "none", "n/a", "0"
_NOT_MAGNITUDE = {"P", "PHASE", "R", "REAL", "I", "IMAGINARY"}
_OTHER_USE = re.compile(
    r"locali[sz]er|scout|survey|tof|angio|(?<![a-z])mra|inv[12]|t1.?map|t1.images|setter", re.I
)
_AFTER_CONTRAST = re.compile(r"post|(?<![a-z])(gad|gd)|\+ ?c(?![a-z])", re.I)


@dataclass
class Series:
    """`header` holds the first file's values by DICOM keyword, those in enhanced files' sequences too."""

    header: dict[str, Any]
    files: list[Path] = field(default_factory=list)

    def text(self, keyword: str) -> str:
        value = self.header.get(keyword)
        return "" if value is None else str(value).strip()

    def number(self, *keywords: str) -> float:
        """The first of these that is a number, or else 0."""
        for keyword in keywords:
            if found := re.search(r"\d+\.?\d*", self.text(keyword)):
                return float(found[0])
        return 0.0

    @property
    def slices(self) -> int:
        return len(self.files) * int(self.number("NumberOfFrames") or 1)

    @property
    def types(self) -> set[str]:
        return set(
            re.findall(r"\w+", f"{self.text('ImageType')} {self.text('ComplexImageComponent')}".upper())
        )

    @property
    def title(self) -> str:
        words = re.sub(r"[^\w +.-]", " ", self.text("SeriesDescription") or self.text("ProtocolName"))
        return f"series {self.number('SeriesNumber'):.0f} {words}".strip()

    @property
    def is_t1_weighted(self) -> bool:
        if self.text("Modality") != "MR" or "EP" in self.text("ScanningSequence"):
            return False
        if self.text("AcquisitionContrast") == "T1":
            return True
        repetition, echo = self.number("RepetitionTime"), self.number("EchoTime", "EffectiveEchoTime")
        if not (repetition and echo):
            return False
        if "SE" in self.text("ScanningSequence"):
            return _within(repetition, _SPIN_ECHO_REPETITION_MS) and echo <= _LONGEST_SPIN_ECHO_MS
        prepared = _within(self.number("InversionTime", "InversionTimes"), _INVERSION_MS)
        spoiled = repetition <= _SPOILED_REPETITION_MS and self.number("FlipAngle") <= _SPOILED_FLIP_DEG
        return echo <= _LONGEST_ECHO_MS and (prepared or spoiled or "UNI" in self.types)

    @property
    def is_enhanced(self) -> bool:
        """Whether a contrast agent had been given."""
        has_agent = self.text("ContrastBolusAgent").casefold() not in _NO_AGENT
        return (
            has_agent
            or "ContrastBolusAgentSequence" in self.header
            or bool(_AFTER_CONTRAST.search(self.title))
        )

    @property
    def objection(self) -> str:
        """Why it is no anatomical T1 scan of the whole brain, if it is none."""
        reasons = {
            "Its timings are not those of a T1 scan.": not self.is_t1_weighted,
            f"It has {self.slices} slices, too few for a whole brain.": self.slices < _LEAST_SLICES,
            "By its name it serves another purpose.": bool(_OTHER_USE.search(self.title)),
            "Only magnitude images are used.": bool(self.types & _NOT_MAGNITUDE),
            "It was computed from another series.": "DERIVED" in self.types
            and not self.types & {"UNI", "MEAN"},
        }
        return next((reason for reason, holds in reasons.items() if holds), "")


def can_read_dicom() -> bool:
    return bool(find_spec("pydicom") and find_spec("dcm2niix"))


def find_series(files: Iterable[Path]) -> list[Series]:
    """The series among these files, in the order of scanning. Other files are passed over."""
    found: dict[str, Series] = {}
    seen: dict[bytes, Series] = {}
    for file in files:
        try:
            with file.open("rb") as stream:
                head = stream.read(_HEAD_BYTES)
        except (FileNotFoundError, PermissionError):
            continue
        # Parsing every slice's header would take thirty times as long as knowing its series by sight.
        marks = _SERIES_MARK.findall(head)
        mark = marks[0] if len(marks) == 1 else b""  # a file may also cite other series
        series = seen.get(mark)
        if series is None and (header := _header(file)):
            series = found.setdefault(str(header["SeriesInstanceUID"]), Series(header))
            if mark:
                seen[mark] = series
        if series:
            series.files.append(file)
    by_number = sorted(found.values(), key=lambda one: one.number("SeriesNumber"))
    return sorted(by_number, key=lambda one: (one.text("StudyDate"), one.text("StudyTime")))


def convert_series(folder: Path, uid: str, target: Path) -> None:
    """Write a series as gzipped NIfTI: its magnitude image, and of several echoes the first."""
    import dcm2niix

    listed = find_series(sorted(path for path in folder.rglob("*") if path.is_file()))
    files = [file for series in listed if series.text("SeriesInstanceUID") == uid for file in series.files]
    with TemporaryDirectory() as source, TemporaryDirectory() as made:
        for number, file in enumerate(files):
            Path(source, f"{number}.dcm").symlink_to(file.absolute())
        options = "-g", "i", "-z", "i", "-1", "-b", "y", "-f", "scan", "-o", made, source
        done = subprocess.run([dcm2niix.bin, *options], capture_output=True, text=True, errors="replace")
        print(done.stdout, done.stderr)
        images = _by_preference(Path(made))
        if re.search("missing images|interslice distance varies", done.stdout, re.IGNORECASE):
            raise InputError(f"Slices of the series are missing from {folder}. Export it again.")
        if not images:
            raise InputError(
                f"dcm2niix made no image of the series in {folder}. See the log, and export it again."
            )
        write_bytes(images[0].read_bytes(), target)


def _by_preference(folder: Path) -> list[Path]:
    echoes = {}
    for sidecar in sorted(folder.glob("*.json")):
        about, image = read_json(sidecar), sidecar.with_suffix(".nii.gz")
        if image.exists() and not _NOT_MAGNITUDE.intersection(about.get("ImageType", ())):
            echoes[image] = about.get("EchoTime", 0), -image.stat().st_size
    return sorted(echoes, key=echoes.__getitem__)


def _header(file: Path) -> dict[str, Any] | None:
    """None for a file that is no DICOM image."""
    import pydicom

    header: dict[str, Any] = {}
    try:
        with warnings.catch_warnings(action="ignore"):  # scanners often break the standard in harmless ways
            dataset = pydicom.dcmread(file, stop_before_pixels=True)
            for element in *dataset, *dataset.iterall():
                if element.keyword:
                    header.setdefault(element.keyword, None if element.VR == "SQ" else element.value)
    except Exception:  # pydicom fails on a damaged file in a dozen ways
        return None
    return header if "SeriesInstanceUID" in dataset and "Rows" in dataset else None


def _within(value: float, limits: tuple[float, float]) -> bool:
    return limits[0] <= value <= limits[1]
