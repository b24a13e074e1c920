"""The study's page in a browser, from made-up receipts."""

import shlex

import pytest

from commissure.analyses.catalogue import CATALOGUE
from commissure.io.dataset.items import Item
from commissure.io.tables.exclusions import read_exclusions
from commissure.pipeline.receipts import Receipt
from commissure.pipeline.status import outcomes
from commissure.report.charts import Chart, draw_charts
from commissure.report.pages import write_subject_page
from commissure.report.quality import compare_scans
from commissure.report.sections import figure, methods, section, table, text, warning
from commissure.report.study import write_study_page

HOSTILE = "</script><img src=x onerror=alert(1)> '\" $(id) `id` {{ 7*7 }}"
MATCHES = {n: 0.8 + n / 200 for n in range(1, 13)} | {5: 0.55}


def write_study(folder, excluded=None, source=f"/data/{HOSTILE}"):
    """Twelve scans: sub-11 failed, sub-9 is flagged, and sub-5 matches the model far worse than the rest."""
    items = [Item("T1w", f"sub-{n}", "", f"{n} {HOSTILE}.nii") for n in MATCHES]
    receipts = []
    for n, item in zip(MATCHES, items, strict=True):
        status = {11: "failed", 9: "flagged"}.get(n, "ok")
        receipts.append(receipt := Receipt("register", item, status, [HOSTILE] * (status != "ok")))
        if receipt.usable:
            draw_charts([[Chart(HOSTILE)]], [245], folder / f"{n} #%.svg")
            receipt.measures = {"quality": {"ac_match": MATCHES[n], "acpc_mm": 20 + n}}
            receipt.sections = [section("Registration", figure(f"{n} #%.svg", HOSTILE, gallery=True))]
    found = outcomes(items, receipts)
    write_subject_page("sub-5", found[4:5], receipts[4:5], folder / "sub-5.html")
    blocks = warning(HOSTILE), text(HOSTILE), table({HOSTILE: [HOSTILE]}, HOSTILE), methods(HOSTILE)
    receipts.append(Receipt("models", sections=[section(HOSTILE, *blocks)]))
    settings = {"input_dir": source, "output_dir": "/results", "exclude": []}
    scans = compare_scans(found, receipts, CATALOGUE.quality)
    write_study_page(scans, CATALOGUE.quality, receipts, excluded or {}, settings, {}, folder / "report.html")
    return (folder / "report.html").as_uri()


def listed(page, what="tr"):
    names = page.locator(f"{what}[data-scan]:visible").evaluate_all("all => all.map(one => one.dataset.scan)")
    return [int(name[4:-4]) for name in names]


def saved(page):
    with page.expect_download() as download:
        page.click("#save")
    assert download.value.suggested_filename == "exclusions.tsv"
    return download.value.path()


def test_doubtful_scans_come_first_and_the_gallery_follows_sorting_and_filters(page, tmp_path):
    page.goto(write_study(tmp_path))
    assert page.locator("h2").first.inner_text() == "Findings"
    assert listed(page)[:3] == [11, 9, 5]
    assert page.locator("td.unusual").all_inner_texts() == ["0.55"]
    page.get_by_role("button", name="AC match").click()
    assert listed(page) == [5, 1, 2, 3, 4, 6, 7, 8, 9, 10, 12, 11]
    page.get_by_role("button", name="AC match").click()
    assert listed(page) == [12, 10, 9, 8, 7, 6, 4, 3, 2, 1, 5, 11]
    assert listed(page, "figure") == listed(page)[:-1]
    page.get_by_role("button", name="Scan").click()
    assert listed(page) == list(range(1, 13))
    page.locator(".filter").last.fill("SUB-1")
    assert (listed(page), listed(page, "figure")) == ([1, 10, 11, 12], [1, 10, 12])
    page.locator(".filter").first.fill("")
    page.locator(".only").first.select_option("doubtful")
    assert listed(page) == [5, 9, 11]


def test_marks_by_mouse_and_keyboard_survive_a_reload_and_belong_to_their_study(page, tmp_path):
    page.goto(write_study(tmp_path / "one"))
    page.check("tr[data-scan=sub-2_T1w] input")
    page.locator("figure[data-scan=sub-9_T1w] img").click()
    for key in "jx":
        page.keyboard.press(key)
    page.locator("figure[data-scan=sub-5_T1w] .why").press_sequentially("jerky x")
    page.reload()
    assert sorted(listed(page, "tr:has(:checked)")) == sorted(listed(page, "figure:has(:checked)")) == [2, 5]
    assert read_exclusions(saved(page)) == [("sub-2_T1w", ""), ("sub-5_T1w", "jerky x")]
    assert "2 changes" in page.inner_text("#pending")
    with page.expect_popup() as opened:
        page.locator("tr[data-scan=sub-5_T1w] input").press("Enter")
    opened.value.wait_for_url("**/sub-5.html")

    page.goto(write_study(tmp_path / "two", source="/other"))
    assert read_exclusions(saved(page)) == []
    page.goto(write_study(tmp_path / "one", {"sub-2_T1w": "", "sub-5_T1w": "jerky x"}))
    assert page.locator("#pending").is_hidden()


def test_a_second_list_keeps_the_first_even_for_subjects_outside_the_call(page, tmp_path):
    page.goto(write_study(tmp_path, {"sub-1_T1w": "old", "sub-2_T1w": "mended", "sub-99_T1w": "elsewhere"}))
    page.uncheck("tr[data-scan=sub-2_T1w] input")
    page.check("tr[data-scan=sub-3_T1w] input")
    page.reload()
    assert dict(read_exclusions(saved(page))) == {
        "sub-1_T1w": "old",
        "sub-3_T1w": "",
        "sub-99_T1w": "elsewhere",
    }


@pytest.mark.parametrize("reason", [HOSTILE, '=HYPERLINK("x"), é; 1', '"quoted'])
def test_users_text_stays_text_after_a_move(page, tmp_path, reason):
    write_study(tmp_path / "before", {"sub-1_T1w": reason})
    page.goto(((tmp_path / "before").rename(tmp_path / "moved #1 é") / "report.html").as_uri())
    assert page.inner_text(".findings li").startswith(HOSTILE)
    assert page.inner_text("tr[data-scan=sub-9_T1w] .reason") == HOSTILE
    assert shlex.split(page.inner_text("#command"))[2] == f"/data/{HOSTILE}"
    assert (
        len(page.evaluate("Promise.all([...document.images].map(i => (i.loading = 'eager', i.decode())))"))
        == 11
    )
    path = saved(page)
    assert read_exclusions(path) == [("sub-1_T1w", reason)]
    assert not path.read_text("utf-8").split("\t")[-1].lstrip('"').startswith("=")
