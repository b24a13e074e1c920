import re
import shlex
import shutil
from pathlib import Path


def test_the_walkthrough_gives_the_files_that_it_names(real_data, tmp_path, commissure, monkeypatch):
    left_out = shutil.ignore_patterns("sub-0[4-6]", "sub-5[5-7]")
    shutil.copytree(real_data / "ds002748", tmp_path / "ds002748", ignore=left_out)
    monkeypatch.chdir(tmp_path)
    page = (Path(__file__).parents[2] / "docs/walkthrough.md").read_text()
    for command in re.findall(r"^commissure (.*)", page, re.MULTILINE):
        commissure(*shlex.split(command))
    named = re.findall(r"`(results/.*?)`", page)
    assert len(named) == 4 and all(Path(name).is_file() for name in named)
    assert "linear model &#39;group + age&#39;" in Path("results/report.html").read_text()
