"""The web page of a plan, opened as a file in a real browser."""

import os
import shutil
from contextlib import contextmanager
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

from smsched import FlowShop, ParallelMachines, SingleMachine, evaluate, plot, read
from tests.io.coupled import early_setup, routed
from tests.small_week import GUESSES, HOSTILE, guessed

NO_NETWORK = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
]
PHONE = {"viewport": {"width": 390, "height": 800}, "has_touch": True, "is_mobile": True}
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
    with opening(browser, tmp_path / "plan.html") as open_plan:
        yield open_plan


@pytest.fixture(scope="module")
def shared_page(browser, presses, tmp_path_factory):
    with opening(browser, tmp_path_factory.mktemp("page") / "plan.html") as open_plan:
        yield open_plan(presses)


@pytest.fixture
def desk(shared_page):
    """The page of `presses`, for tests that leave no more behind than a search, a zoom or a sorting."""
    yield shared_page
    shared_page.fill("#search", "")
    shared_page.click("#whole")
    while (header := shared_page.locator("th[aria-sort]")).count():
        header.click()


@contextmanager
def opening(browser, path):
    """Opens plans. At the end, the page must have asked for nothing but itself, and reported no error."""
    pages, requests, errors = [], [], []

    def note(message):
        if message.type == "error":
            errors.append(message.text)

    def open_plan(plan, device=None, **options):
        device = device or {"viewport": {"width": 1300, "height": 900}}
        page = browser.new_context(timezone_id="Asia/Tokyo", offline=True, **device).new_page()
        pages.append(page)
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))  # older Playwrights refuse a built-in
        page.on("console", note)
        plot.gantt(plan, path, **options)
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready]")
        return page

    yield open_plan
    for page in pages:
        page.context.close()
    assert (set(requests), errors) == ({path.as_uri()}, [])


@pytest.fixture(scope="module")
def presses():
    """On Press 1: a, b (Tue 06:00-10:00), c. On Press 2: d, e. Press 3 is idle."""
    jobs = pd.DataFrame(
        [
            ["a", "Dairy", "Tub 1 l", 900, 16, "2026-03-09"],
            ["b", "Brewery", "Crate", 10_000, 4, "2026-03-02"],
            ["c", "Dairy North", "Lid", 25, 50, "2026-04-01"],
            ["d", "Dairy", "Tub 1 l, moved from Press 1", 3, 8, "2026-03-10"],
            ["e", "Dairy", "Press 3 spare", 1, 12, None],
            ["f", "Dairy", "Cup", 1, 9, "2026-03-06"],
        ],
        columns=["job", "Customer", "Article", "Boxes", "hours", "due"],
    )
    hours, names = jobs.pop("hours"), ["Press 1", "Press 2", "Press 3", "Press 12"]
    stops = [
        ["Press 2", "2026-03-04 12:00", "2026-03-05 03:00", HOSTILE],
        ["Press 3", "2026-03-03 08:00", "2026-05-01 09:00", ""],
    ]
    problem = read(
        jobs.assign(**{f"processing:{name}": hours for name in names}),
        columns=dict.fromkeys(["Customer", "Article", "Boxes"]),
        start="2026-03-02 06:00",
        unit="hours",
        shifts="Mon-Fri 06:00-22:00",
        downtime=pd.DataFrame(stops, columns=["Machine", "From", "To", "Reason"]),
    )
    return evaluate(problem, [[0, 1, 2], [3, 4], [], [5]])


def place(page, machine, time):
    """Where Plotly itself has drawn this time in this lane."""
    script = """([lane, time]) => {
        const chart = document.getElementById('chart'), box = chart.getBoundingClientRect();
        const {xaxis, yaxis} = chart._fullLayout;
        return [box.x + xaxis._offset + xaxis.d2p(time), box.y + yaxis._offset + yaxis.d2p(lane)];
    }"""
    return page.evaluate(script, [machine, time])


def boxes(page, selector):
    script = """all => all.filter(e => getComputedStyle(e).visibility != 'hidden')
        .map(e => e.getBoundingClientRect().toJSON())"""
    return page.locator(selector).evaluate_all(script)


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


def test_a_phone_shows_details_on_a_tap_zooms_on_a_swipe_and_keeps_the_jobs_name(opened, presses):
    page = opened(presses, PHONE)
    page.touchscreen.tap(*place(page, 0, "2026-03-03 08:00"))
    expect(page.locator("#tip")).to_contain_text("Brewery")
    expect(page.locator("#tip")).to_be_in_viewport(ratio=1)
    page.tap("h1")
    expect(page.locator("#tip")).to_be_hidden()

    touch = page.context.new_cdp_session(page)
    for kind, day in (("touchStart", 3), ("touchMove", 4), ("touchMove", 5)):
        x, y = place(page, 0, f"2026-03-0{day} 12:00")
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    assert [time[:10] for time in page.evaluate(RANGE)] == ["2026-03-03", "2026-03-05"]

    before = boxes(page, "#jobs td:first-child")
    assert page.locator(".scroller").evaluate("box => (box.scrollLeft = 500, box.scrollLeft)") == 500
    assert boxes(page, "#jobs td:first-child") == before


def test_the_keyboard_reaches_every_bar_and_row(desk):
    page = desk
    page.click("#in")
    page.focus("#whole")
    page.keyboard.press("Tab")
    for key, name in [
        ("Enter", "b"), ("Home", "a"), ("ArrowRight", "b"), ("ArrowDown", "e"), ("End", HOSTILE),
        ("ArrowUp", "c"),
    ]:  # fmt: skip
        page.keyboard.press(key)
        expect(page.locator("#tip b")).to_have_text(name)
        if name == "a":
            assert page.evaluate(RANGE)[0].startswith("2026-03-02T06")
    page.keyboard.press("Escape")
    expect(page.locator("#tip")).to_be_hidden()
    page.locator("th button").last.focus()
    for key in ("Tab", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#tip")).to_contain_text("Brewery")
    expect(page.locator("#tip")).to_be_visible()


def test_a_search_keeps_phrases_together_and_brings_its_matches_into_view(desk):
    page = desk
    for query, found in {
        "Press 1 Dairy": "ac",
        "dairy  press 1": "ac",
        "Press 1 Dai": "ac",
        "Press 1": "abc",
        "Press 12 Dairy": "f",
        "Press 3 Dairy": "",
        "Dairy North Press 1": "c",
        "tub 1 l press 2": "d",
        "moved from press 1": "d",
        "rewer": "b",
        "(.*": "",
    }.items():
        page.fill("#search", query)
        assert listed(page) == list(found), query
    page.fill("#search", "")
    page.click("#jobs tbody tr:nth-child(2)")
    page.fill("#search", "north")
    first, last = page.evaluate(RANGE)
    assert first <= "2026-03-03T10" and last >= "2026-03-06T12"
    page.click("#in")
    page.click("#in")
    page.fill("#search", "cup")
    expect(page.locator("#chart .textpoint")).to_have_text(["f"])


def test_a_downtime_tells_its_own_name_and_times(desk):
    page = desk
    for machine, time, name, when in [
        (1, "03-04 23:00", HOSTILE, "Press 2, Wed 4 Mar 12:00 to Thu 5 Mar 03:00"),
        (1, "03-05 05:00", "Outside the shifts", "Thu 5 Mar 03:00 to Thu 5 Mar 06:00"),
        (0, "03-04 02:00", "Outside the shifts", "Tue 3 Mar 22:00 to Wed 4 Mar 06:00"),
        (2, "03-05 12:00", "Downtime", "Tue 3 Mar 08:00 to Fri 1 May 09:00"),
    ]:
        page.mouse.move(*place(page, machine, f"2026-{time}"))
        expect(page.locator("#tip b")).to_have_text(name)
        expect(page.locator("#tip")).to_contain_text(when)


def test_paper_has_the_whole_plan_and_says_what_is_left_out(opened, presses):
    page = opened(presses, {"viewport": {"width": 1920, "height": 1000}})

    def on_paper():
        """The browser tells the page first, and then lays it out for the paper with no script running."""
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        page.emulate_media(media="print")
        page.evaluate("document.body.style.width = '970px'")

    on_paper()
    expect(page.locator("#selection")).to_be_hidden()
    work = boxes(page, "#chart .js-fill, #jobs")
    assert 900 < max(box["right"] for box in work if box["width"] < 960) <= 970 >= work[-1]["right"]
    page.emulate_media(media="screen")
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    page.fill("#search", "crate")
    page.check("#late")
    page.click("#in")
    on_paper()
    expect(page.locator("#selection")).to_be_visible()
    expect(page.locator("#selection")).to_contain_text(
        'Only 1 of 6 jobs: "crate" in any column, late only. The chart shows only'
    )


def test_back_restores_the_controls_and_the_chart_alike(opened, presses):
    page = opened(presses)
    page.fill("#search", "dairy")
    page.select_option("#column", label="Customer")
    page.select_option("#colour", label="Customer")
    page.get_by_role("button", name="Boxes").click()
    page.click("#in")

    def state():
        controls = [page.input_value(f"#{name}") for name in ("search", "column", "colour")]
        return controls, listed(page), bars(page), page.evaluate(RANGE), page.inner_text("#legend")

    before = state()
    page.goto("about:blank")
    page.go_back()
    page.wait_for_selector("body[data-ready]")
    assert state() == before and listed(page) == list("efda")


def test_columns_sort_by_value_and_not_by_their_text(desk):
    page = desk
    for title, order in [
        ("Boxes", "efdcab"),
        ("Due", "bfadce"),
        ("Due", "cdafbe"),
        ("Due", "abcdef"),
        ("Run time", "bdfeac"),
        ("Customer", "badefc"),
    ]:
        page.get_by_role("button", name=title, exact=True).click()
        assert listed(page) == list(order), title
    page.click("#jobs tbody tr:first-child")
    page.mouse.move(*name_in_chart(page, "b"))
    expect(page.locator("#tip")).to_contain_text("Brewery")


def test_a_flow_shops_headers_are_words_over_their_numbers_and_a_wide_table_fits_the_paper(opened):
    times = {f"processing:Station {machine}": [5, 120] for machine in range(40)}
    page = opened(evaluate(read(pd.DataFrame({"job": ["a", "b"], **times})), [0, 1]))
    assert page.locator("th").all_inner_texts()[3:5] == ["Run time", "Time on Station 0"]
    ends = page.locator("#jobs tr > :nth-child(5)").evaluate_all(
        """cells => cells.map(cell => {
            const text = new Range();
            text.selectNodeContents(cell);
            return text.getBoundingClientRect().right;
        })"""
    )
    assert max(ends) - min(ends) < 1
    page.evaluate("document.body.style.width = '970px'; dispatchEvent(new Event('beforeprint'))")
    assert boxes(page, "#jobs")[0]["width"] <= 970


def test_labels_of_many_short_jobs_give_way(opened):
    names = [f"{'WM' if job % 3 else 'il'}W{job}" for job in range(50)]
    problem = SingleMachine([4] * 50, 999, names=names).with_calendar("2026-03-02 23:58", "seconds")
    page = opened(evaluate(problem, range(50)), {"viewport": {"width": 2300, "height": 600}})
    for width, selector in ((2300, ".textpoint text"), (2300, ".xtick text"), (330, ".xtick text")):
        page.set_viewport_size({"width": width, "height": 600})
        expect(page.locator("#chart .main-svg").first).to_have_attribute(
            "width", str(page.evaluate("chart.clientWidth"))
        )
        labels = sorted(boxes(page, f"#chart {selector}"), key=lambda box: box["x"])
        assert labels and all(left["right"] + 2 < right["x"] for left, right in pairwise(labels))


def test_guesses_stand_with_the_claim_at_the_top(opened):
    page = opened(guessed(), PHONE)
    expect(page.locator("#guesses")).to_be_in_viewport(ratio=1)
    expect(page.locator("#guesses")).to_contain_text("The best possible")
    assert page.locator("#guesses dd").all_inner_texts() == GUESSES


def test_resources_follow_the_zoom_and_the_search_and_tell_who_holds_them(opened):
    page = opened(early_setup(HOSTILE))
    rows = page.locator("#usage g")
    full = rows.nth(1).locator(".full")
    width = full.bounding_box()["width"]
    full.hover()
    expect(page.locator("#tip > *")).to_have_text(["Power", "5 of 5 in use, 5 to 6", "A on P1", "B on P2"])
    rows.nth(0).locator(".use").hover()
    expect(page.locator("#tip b")).to_have_text(HOSTILE)
    page.click("#in")
    assert full.bounding_box()["width"] == pytest.approx(2 * width, rel=0.02)
    page.fill("#search", "B")
    expect(rows).to_have_count(2)


def test_choosing_an_operation_shows_its_whole_order(opened):
    page = opened(routed())
    page.click("tbody tr:first-child")
    routing = "document.getElementById('chart').data.find((trace) => trace.name === 'routing')"
    page.wait_for_function(f"() => {routing}")
    assert page.evaluate(f"[{routing}.x, {routing}.y]") == [[3, 4, None], [0, 1, None]]
    expect(page.locator("#legend")).to_contain_text("due date")
