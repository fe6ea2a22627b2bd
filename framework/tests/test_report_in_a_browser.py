"""A report in Chromium, on a phone's screen and on paper. `tox -e browser` runs it."""

import shutil

import pytest

import mcfkit

playwright = pytest.importorskip("playwright.sync_api")

PHONE = {"width": 360, "height": 740}
A4_WIDTH = {"width": 718, "height": 1000}
NAMES = ["<img src=x onerror=alert(1)>", "Łódź", "東京", "a_name_with_no_break_" * 6, "e"]
LINKS = ["s,u,0.1", "s,v,0.02", "u,v,0.3", "u,t,0.05", "v,t,0.2"]
OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"


def test_a_report_fits_a_phone_and_a_sheet_and_asks_for_nothing(tmp_path):
    rows = ["name,source,target,q", *(f"{name},{link}" for name, link in zip(NAMES, LINKS, strict=True))]
    (tmp_path / "links.csv").write_text("\n".join(rows), encoding="utf-8")
    network = mcfkit.problem("st-reliability", input=tmp_path / "links.csv", source="s", target="t")
    report = tmp_path / "report.html"
    mcfkit.run(network, "crude", n=100_000, explain=True, seed=1, workers=1).report(report)

    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium") or shutil.which("google-chrome"))
        page = browser.new_context(viewport=PHONE, offline=True).new_page()
        requests = []
        complaints = []
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        page.goto(report.as_uri())

        assert [url for url in requests if not url.startswith("data:")] == [report.as_uri()] and not complaints
        assert page.locator("img").count() == 0
        assert set(NAMES) <= set(page.locator("td").all_inner_texts())
        assert page.evaluate(OVERFLOW) == 0
        boxes = [plot.bounding_box() for plot in page.locator("svg").all()]
        assert len(boxes) >= 2 and all(300 < box["width"] <= PHONE["width"] and box["height"] > 200 for box in boxes)

        page.set_viewport_size(A4_WIDTH)
        page.emulate_media(media="print")
        assert page.evaluate(OVERFLOW) == 0
        assert page.pdf(format="A4").startswith(b"%PDF")
