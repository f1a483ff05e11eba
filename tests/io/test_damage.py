"""Whatever is done to a file, reading it gives a value or an InputError."""

import io
import json
import zipfile
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from smsched import InputError, Result, Schedule, read
from smsched.io import read_result, read_schedule
from smsched.models.problem import Problem
from tests.io.samples import PUBLISHED

pytestmark = pytest.mark.filterwarnings("ignore::smsched.io.InputNotice")

STORED = Path(__file__).parent / "format_1"
EXAMPLES = Path(__file__).parents[2] / "examples"
CASES = Path(__file__).parents[1] / "cases"
CLASSES = st.sampled_from(["single_machine", "parallel_machines", "flow_shop"])
PLAN = {"start": "2026-03-02 06:00", "unit": "hours"}
TOKENS = [
    *"\n\r\t ,;:.-\"'=0²٣\0\ufeff", "", "-1", "1e400", "nan", "9" * 19, "9" * 5000, "1,250", "03/04/2026",
    "9999-12-31", "0001-01-01T00:00+23:59", "25:00", "start", "due", "family", "setup",
    "machine", "1_0", "null", "Total", "(min)", "Line", "04.03",
]  # fmt: skip
JSON_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.just(10**400) | st.floats() | st.text(max_size=3),
    lambda parts: st.lists(parts, max_size=3) | st.dictionaries(st.text(max_size=2), parts, max_size=2),
    max_leaves=5,
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("damage")


def damaged(draw, content):
    for _ in range(draw(st.integers(1, 3))):
        at, length = draw(st.integers(0, len(content))), draw(st.sampled_from([0, 1, 1, 2, 5, 20, 10**6]))
        piece = draw(
            st.sampled_from(TOKENS).map(str.encode)
            | st.binary(max_size=3)
            | st.just(content[at : at + 30] * 2)
        )
        content = content[:at] + piece + content[at + length :]
    return content


def survives(reader, kind, path, content, *arguments, **options):
    path.write_bytes(content)
    with suppress(InputError):
        assert isinstance(reader(path, *arguments, **options), kind)


@settings(max_examples=300)
@given(st.sampled_from(list(PUBLISHED)), st.data())
def test_damaged_benchmark_files(folder, name, data):
    text, options, _ = PUBLISHED[name]
    survives(read, Problem, folder / name, damaged(data.draw, text.encode()), **options)


@settings(max_examples=300)
@given(st.sampled_from(["paint_line", "presses"]), st.booleans(), st.sampled_from([{}, PLAN]), st.data())
def test_damaged_tables(folder, name, in_setups, options, data):
    jobs, setups = EXAMPLES / f"{name}.csv", EXAMPLES / f"{name}_setups.csv"
    content = damaged(data.draw, (setups if in_setups else jobs).read_bytes())
    reader = (
        (lambda path: read(jobs, setups=path, **options))
        if in_setups
        else (lambda path: read(path, setups=setups, **options))
    )
    survives(reader, Problem, folder / "a.csv", content)


@settings(max_examples=600)
@given(
    st.sampled_from(sorted(CASES.glob("*.csv"))),
    st.sampled_from([{}, PLAN, {"shop": "flow"}, {"shop": "parallel"}]),
    st.data(),
)
def test_damaged_tables_of_every_shape(folder, case, options, data):
    survives(read, Problem, folder / "a.csv", damaged(data.draw, case.read_bytes()), **options)


@settings(max_examples=100)
@given(CLASSES, st.booleans(), st.data())
def test_damaged_workbooks(folder, name, inside, data):
    content = (STORED / f"{name}.xlsx").read_bytes()
    if inside:
        source, packed = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
        victim = data.draw(st.sampled_from([part for part in source.namelist() if "theme" not in part]))
        with zipfile.ZipFile(packed, "w") as archive:
            for part in source.namelist():
                archive.writestr(
                    part, damaged(data.draw, source.read(part)) if part == victim else source.read(part)
                )
    survives(read, Problem, folder / "a.xlsx", packed.getvalue() if inside else damaged(data.draw, content))


@settings(max_examples=200)
@given(CLASSES, st.sampled_from([".csv", ".json"]), st.data())
def test_damaged_schedules(folder, name, suffix, data):
    content = damaged(data.draw, (STORED / f"{name}_schedule{suffix}").read_bytes())
    survives(read_schedule, Schedule, folder / f"a{suffix}", content, read(STORED / f"{name}.json"))


@settings(max_examples=400)
@given(CLASSES, st.booleans(), JSON_VALUES, st.data())
def test_json_with_any_value_in_any_place(folder, name, is_result, value, data):
    parent = document = json.loads((STORED / f"{name}{'_result' * is_result}.json").read_text())
    while True:
        key = data.draw(st.sampled_from(list(parent) if isinstance(parent, dict) else range(len(parent))))
        if not (isinstance(parent[key], list | dict) and parent[key] and data.draw(st.booleans())):
            break
        parent = parent[key]
    parent[key] = value
    how = (read_result, Result) if is_result else (read, Problem)
    problem = [read(STORED / f"{name}.json")] * is_result
    survives(*how, folder / "a.json", json.dumps(document).encode(), *problem)
