import errno
from pathlib import Path
from types import SimpleNamespace

import pytest

from commissure.pipeline import job as jobs
from commissure.pipeline.outputs import receipt
from commissure.pipeline.receipts import read_receipt

RECEIPT = receipt("stage", "a")


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path(RECEIPT).parent.mkdir(parents=True)
    monkeypatch.setattr(jobs, "_log_to", lambda path: None)
    stand_in = SimpleNamespace(rule="stage", input=[], wildcards={}, output=[RECEIPT], log=["a.log"])
    stand_in.params = jobs.Options(version=1)
    monkeypatch.setitem(globals(), "snakemake", stand_in)

    def write_then_raise(error):
        def work(job):
            job.writes("result.tsv").write_text("half of the story")
            if error:
                raise error

        jobs.run(work)

    return write_then_raise


def test_a_full_disk_leaves_neither_result_nor_receipt_and_the_next_call_succeeds(run):
    with pytest.raises(OSError, match="space"):
        run(OSError(errno.ENOSPC, "No space left on device"))
    assert not [path for path in Path().rglob("*") if path.is_file()]
    run(None)
    assert list(read_receipt(RECEIPT).files) == ["result.tsv"]


def test_a_bug_costs_only_its_job_and_no_earlier_result_survives_it(run):
    run(None)
    run(ZeroDivisionError())
    assert read_receipt(RECEIPT).status == "failed"
    assert not Path("result.tsv").exists()
