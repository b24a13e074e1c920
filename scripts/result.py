"""See that a result is there, or say why it is not."""

from pathlib import Path
from typing import Any

from commissure.pipeline.receipts import read_receipt


def main(snakemake: Any) -> None:
    if not Path(snakemake.output[0]).exists():
        reasons = [
            reason for one in map(read_receipt, snakemake.input) if not one.usable for reason in one.reasons
        ]
        why = " ".join(dict.fromkeys(reasons)) or "Its stage writes no such file under these settings."
        Path(snakemake.log[0]).write_text(why, "utf-8")
        raise SystemExit(f"{snakemake.output[0]} was not made. {why}")


main(globals()["snakemake"])
