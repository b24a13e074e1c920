"""`commissure clean`."""

from pathlib import Path

from commissure.analyses.catalogue import CATALOGUE
from commissure.errors import InputError
from commissure.pipeline import outputs
from commissure.pipeline.folder import locked, make_ready, stored_format


def clean(output_dir: Path, /) -> None:
    """Free the large intermediate files. A later call makes a scan's again only if it has work to do on that scan.

    Parameters
    ----------
    output_dir
        The results of `commissure run`.
    """
    if not (output_dir / outputs.DESCRIPTION).is_file() or stored_format(output_dir) > outputs.FORMAT_VERSION:
        raise InputError(
            f"{output_dir} holds no results of this Commissure. Name the output of `commissure run`."
        )
    freed = 0
    with locked(output_dir):
        make_ready(output_dir, CATALOGUE, [])
        for path in [
            path for name in CATALOGUE.disposable for path in output_dir.glob(name.format(stem="*"))
        ]:
            freed += path.stat().st_size
            path.unlink()
    print(f"Freed {freed / 1e6:,.1f} MB.")
