"""The web page of a plan, opened as a file in a real browser."""

import os
import shutil

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

from smsched import FlowShop, ParallelMachines, evaluate, plot, read
from tests.handout.shop import HOSTILE

NO_NETWORK = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
]
RANGE = "document.getElementById('chart').layout.xaxis.range"


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    program = os.environ.get("CHROMIUM") or next(filter(shutil.which, names), None)
    if not program:
        pytest.skip("there is no browser to test the web page in: install Chromium, or name it in CHROMIUM")
    with sync_playwright() as driver:
        path = shutil.which(program) or program
        yield driver.chromium.launch(executable_path=path, args=["--disable-gpu", *NO_NETWORK])


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a plan. At the end, the page must have asked for nothing but itself, and reported no error."""
    context = browser.new_context(
        viewport={"width": 1300, "height": 900}, timezone_id="Asia/Tokyo", offline=True
    )
    page, path, requests, errors = context.new_page(), tmp_path / "plan.html", [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))  # older Playwrights refuse a built-in
    page.on("console", lambda message: errors.extend([message.text] * (message.type == "error")))

    def open_plan(plan, **options):
        plot.gantt(plan, path, **options)
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready]")
        return page

    yield open_plan
    context.close()
    assert (requests, errors) == ([path.as_uri()], [])


def name_in_chart(page, name):
    """Where the middle of its bar is."""
    box = page.locator("#chart .textpoint").get_by_text(name, exact=True).first.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def listed(page):
    return page.locator("#jobs tbody tr:not([hidden]) td:first-child").all_inner_texts()


def bars(page):
    count = "traces => traces.filter(t => t.name == 'work').reduce((sum, t) => sum + t.x.length / 6, 0)"
    return page.evaluate(f"({count})(document.getElementById('chart').data)")


def test_a_planner_hovers_searches_and_zooms(opened, plan):
    page = opened(plan)
    assert listed(page) == ["A", "B", "C"] and bars(page) == 4  # C pauses overnight
    expect(page.locator("#summary")).to_contain_text("11 h (B)")
    expect(page.locator("#chart g.xtick").first).to_contain_text("Mon 2 Mar")

    page.mouse.move(*name_in_chart(page, "B"))
    for text in ("On Saw, Tue 3 Mar 09:00 to Tue 3 Mar 11:00", HOSTILE, "Mon 2 Mar", "late"):
        expect(page.locator("#tip")).to_contain_text(text)
    assert page.locator("img").count() == 0

    page.fill("#search", "muller oak")
    assert listed(page) == ["C"] and bars(page) == 2
    page.fill("#search", "a")
    page.select_option("#column", label="Job")
    assert listed(page) == ["A"]
    page.fill("#search", "")
    page.check("#late")
    assert listed(page) == ["B"]
    page.uncheck("#late")
    page.select_option("#colour", label="family")
    expect(page.locator("#legend")).to_contain_text("oak (2)")

    whole, (x, y) = page.evaluate(RANGE), name_in_chart(page, "B")
    page.mouse.move(x - 30, y)
    page.mouse.down()
    page.mouse.move(x + 30, y, steps=3)
    page.mouse.up()
    expect(page.locator("#chart .textpoint")).to_have_text(["B", "C"])
    assert all(time.startswith("2026-03-03") for time in page.evaluate(RANGE))
    page.click("#whole")
    assert page.evaluate(RANGE) == whole


def test_names_are_never_markup(opened):
    names = [HOSTILE, '<a href="x">b</a> &amp; $x$ %{y}', "<!--<script>"]
    shop = FlowShop([[9, 9], [9, 9], [9, 9]], names=names, machine_names=["<b>cut</b>", "<i>sew"])
    page = opened(evaluate(shop, [0, 1, 2]), title=HOSTILE)
    assert page.title() == page.inner_text("h1") == HOSTILE and listed(page) == names
    assert page.locator("#chart g.ytick").first.text_content().strip() == "<b>cut</b>"
    page.mouse.move(*name_in_chart(page, names[1]))
    expect(page.locator("#tip b")).to_have_text(names[1])
    assert page.locator("img, a, #chart b").count() == 0


def test_one_job_in_a_thousand_is_found_and_shown(opened):
    names = [f"order {job:03}" for job in range(1000)]
    problem = ParallelMachines(np.arange(1000) % 5 + 1, 900, machines=12, names=names, shifts="Mon-Fri 6-22")
    page = opened(
        evaluate(problem.with_calendar("2026-03-02", "hours"), [range(m, 1000, 12) for m in range(12)])
    )
    assert len(listed(page)) == 1000 and bars(page) >= 1000
    page.fill("#search", "order 777")
    page.click("#jobs tbody tr:not([hidden])")
    page.mouse.move(*name_in_chart(page, "order 777"))
    expect(page.locator("#tip")).to_contain_text("On M9")


@pytest.mark.filterwarnings("ignore:.*unused columns")
def test_long_notes_leave_the_times_in_view_and_a_setup_is_joined_to_its_job(opened):
    jobs = pd.DataFrame({"job": ["a", "b"], "p": 1, "setup": [0, 1], "Note": ["call\nfirst", "word " * 90]})
    page = opened(evaluate(read(jobs, downtime=pd.DataFrame({"from": [2], "to": [7]})), [0, 1]))
    expect(page.get_by_role("columnheader", name="End")).to_be_in_viewport()
    expect(page.locator("#jobs")).to_contain_text("call first")
    assert page.evaluate("document.getElementById('chart').data.find(t => t.name == 'pauses').x") == [
        2,
        7,
        None,
    ]


def test_blocked_time_is_drawn_and_named_under_the_pointer(opened):
    page = opened(evaluate(FlowShop([[4, 8], [4, 4]], buffers="blocking", names=["a", "b"]), [0, 1]))
    expect(page.locator("#legend")).to_contain_text("blocked")
    (a, y), (b, _) = name_in_chart(page, "a"), name_in_chart(page, "b")
    page.mouse.move(2 * b - a, y)
    expect(page.locator("#tip")).to_contain_text("Blocks M0, 8 to 12")
    assert page.evaluate("document.getElementById('chart').data.find(t => t.name == 'blocked').x[2]") == 12
