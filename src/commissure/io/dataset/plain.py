"""Making sense of the file names in a folder that is not BIDS."""

import re
from pathlib import Path

from commissure.io.dataset.items import IMAGE_EXTENSION

_T1 = r"t1w?|mp-?2?rage|f?spgr|bravo|tfe|anat(?:omical)?|struct(?:ural)?|highres"
_OTHER = (
    r"t2w?|t2starw?|flair|pdw|dwi|dti|bold|fmri|swi|locali[sz]er|"
    r"(?:brain)?mask|[ad]?seg|probseg|labels?|aparc"
)
_REPEAT = r"[-_ .](ses|session|visit|tp|timepoint|run|scan|acq)(?:-([a-z0-9]+)|[_ ]?(\d+))"
_VERSION = r"_(ce|echo|part|chunk)-([A-Za-z0-9]+)"
_FREESURFER = "mri/rawavg.mgz", "mri/orig.mgz", "mri/T1.mgz"


def name_plain_scan(name: str) -> tuple[dict[str, str], str]:
    """The BIDS entities in a free name such as "p07_visit2_T1.nii", and what the name says besides."""
    name = IMAGE_EXTENSION.sub("", name)
    entities = {}
    for word, label, number in re.findall(_REPEAT, name, re.IGNORECASE):
        key = {"run": "run", "scan": "run", "acq": "acq"}.get(word.casefold(), "ses")
        entities[key] = label or number
    bare = re.sub(_REPEAT, "", name, flags=re.IGNORECASE)
    subject = bare
    if match := re.match(r"sub-([^_]+)", bare):
        subject = match[1]
    elif shorter := _words(_T1).sub("", bare).strip("-_ ."):
        subject = shorter
    ordered: dict[str, str] = {key: entities[key] for key in ("ses", "acq", "run") if key in entities}
    if match:  # what keeps a BIDS name's other versions from taking the plain scan's name
        ordered |= {
            key: value
            for key, value in re.findall(_VERSION, name)
            if value not in ("1", "mag") or key == "chunk"
        }
    return {"sub": subject, **ordered}, "_" + bare.partition("_")[2] if match else bare


def other_contrast(name: str) -> str | None:
    """The word, if any, that marks an image as something other than a T1 scan."""
    match = _words(_OTHER).search(name)
    return match[0] if match else None


def names_t1(name: str) -> bool:
    return bool(_words(_T1).search(name))


def choose_t1(images: list[Path]) -> list[Path]:
    """Which of one subject's images are T1 scans; none if the names do not tell."""
    for name in _FREESURFER:
        if Path(name) in images:
            return [Path(name)]
    candidates = [image for image in images if not other_contrast(image.as_posix())]
    if len(candidates) == 1:
        return candidates
    named = [image for image in candidates if names_t1(image.as_posix())]
    heads = [image for image in named if not _words("brain|bet|stripped").search(image.name)]
    return heads or named


def is_dicom(files: list[Path]) -> bool:
    """Whether any of the first few files is DICOM, by extension or by its magic bytes."""
    for file in [file for file in files if file.is_file()][:20]:
        if file.suffix.casefold() in (".dcm", ".ima"):
            return True
        with file.open("rb") as stream:
            if stream.read(132)[128:] == b"DICM":
                return True
    return False


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z0-9])(?:{pattern})(?![a-z0-9])", re.IGNORECASE)
