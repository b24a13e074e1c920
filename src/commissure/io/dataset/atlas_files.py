"""Finding the table that names an atlas's labels."""

from pathlib import Path

from commissure.errors import InputError
from commissure.io.dataset.items import IMAGE_EXTENSION, parse_entities


def names_table(image: Path) -> Path:
    """The table of the same name, or else the most specific dseg.tsv beside it whose entities are the image's."""
    if (twin := image.with_name(IMAGE_EXTENSION.sub("", image.name) + ".tsv")).is_file():
        return twin
    own = parse_entities(image.name).items()
    fitting = [
        path for path in sorted(image.parent.glob("*dseg.tsv")) if parse_entities(path.name).items() <= own
    ]
    if not fitting:
        raise InputError(
            f"The atlas {image} has no table of names. Put {twin.name} beside it, with the columns index and name."
        )
    return max(fitting, key=lambda path: len(parse_entities(path.name)))


def atlas_files(image: Path | None) -> list[str]:
    """For a rule's `input`, so that it is redone when either file changes."""
    return [str(image), str(names_table(image))] if image else []
