"""The columns that state shop rules, and tables without due dates."""

import numpy as np
import pandas as pd
import pytest

from smsched import InputError, ParallelMachines, SingleMachine, read

pytestmark = pytest.mark.filterwarnings("ignore::smsched.io.InputNotice")

PLAN = {"start": "2026-03-02 06:00", "unit": "hours"}
TWO = {"names": ["A", "B"], "machine_names": ["Press 1", "Press 2"]}
HEADERS = {
    "deadline": (
        "hard_deadline, Hard due date, Must finish by, deadline, Delivery deadline, Frist, Fixtermin, "
        "Date limite, Échéance impérative, Fecha límite, Data limite, Scadenza tassativa, Harde deadline",
        ("", "9"),
        [None, 9],
    ),
    "precedence": (
        "after, Predecessors, depends_on, After job, Vorgänger, Nach Auftrag, Prédécesseur, Après, "
        "Después de, Depois de, Dopo, Voorganger",
        ("", "A"),
        [(0, 1)],
    ),
    "late_fee": (
        "late_fee, Late fee (€), Fixed late penalty, Verzugspauschale, Frais de retard, "
        "Recargo por retraso, Multa fixa por atraso, Penale fissa ritardo, Vaste boete vertraging",
        ("", "9"),
        [0, 9],
    ),
    "completion_weight": (
        "completion_weight, Completion time weight, Fertigstellungsgewicht, Poids d'achèvement, "
        "Peso de finalización, Peso de conclusão, Peso di completamento, Weging voltooiing",
        ("", "9"),
        [0, 9],
    ),
    "pausable": (
        "pausable, Can pause?, Interruptible, Unterbrechbar, Interrumpible, Interrompível, Onderbreekbaar",
        ("", "no"),
        [True, False],
    ),
    "fixed_start": (
        "fixed_start, Pinned start time, Fester Start, Fixstart, Début imposé, Inicio fijo, Início fixo, "
        "Inizio fisso, Vaste start",
        ("", "9"),
        [None, 9],
    ),
    "fixed_machine": (
        "fixed_machine, Pinned to machine, Feste Maschine, Machine imposée, Máquina fija, Máquina fixa, "
        "Macchina fissa, Vaste machine, Locked line",
        ("", "press 2"),
        [None, 1],
    ),
}


@pytest.mark.parametrize(
    ("keyword", "header"), [(key, header) for key, row in HEADERS.items() for header in row[0].split(", ")]
)
def test_rules_are_matched_by_their_words(saved, keyword, header):
    _, (first, second), value = HEADERS[keyword]
    text = f"job;processing:Press 1;processing:Press 2;due;{header}\nA;1;2;5;{first}\nB;3;4;6;{second}\n"
    assert read(saved(text)) == ParallelMachines([[1, 2], [3, 4]], [5, 6], **TWO, **{keyword: value})


@pytest.mark.parametrize(
    "header", ["Fertiggewicht", "Fixed cost", "Fee", "Payment deadline", "Lieferfrist", "Start", "Nach"]
)
def test_a_header_that_only_resembles_a_rule_is_unused(saved, noticed, header):
    problem, notices = noticed(saved(f"job,processing,due,{header}\nA,1,5,7\n"))
    assert problem == SingleMachine([1], [5], names=["A"]) and "copied to the plan" in notices


def test_a_word_of_a_rule_may_still_name_a_machine(saved):
    assert read(saved("job,Cut,Hard coat,Fix\nA,1,2,3"), shop="flow").n_machines == 3


def test_a_deadline_alone_is_the_due_date_and_the_advice_makes_it_hard(saved, noticed):
    path = saved("processing,Deadline\n3,5\n")
    problem, notices = noticed(path)
    assert problem == SingleMachine([3], [5]) and '--column "Deadline=hard_deadline"' in notices
    assert noticed(path, columns={"Deadline": "hard_deadline"}) == (SingleMachine([3], deadline=[5]), "")
    assert noticed(path, columns={"Deadline": "due"}) == (problem, "")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("earliest,latest,deadline\n1,2,9", {"window": [(1, 2)], "deadline": [9]}),
        ("Ship by,deadline\n2026-03-02,2026-03-03", {"due": [18], "deadline": [42]}),
        ("deadline,due time\n2026-03-02,10:00", {"due": [4]}),
        ("due,deadline date,deadline time\n2026-03-02,2026-03-03,10:00", {"due": [18], "deadline": [28]}),
        ("due,deadline\n2026-03-02,31.12.9999", {"due": [18]}),
        ("due,fixed_start\n2026-03-02,2026-03-03", {"due": [18], "fixed_start": [18]}),
        ("due,deadline (days)\n5,2", {"due": [5], "deadline": [48]}),
        ("due,late fee ($/day)\n5,48", {"due": [5], "tardiness_weight": [2]}),
        ("due,Late fee per day\n5,48", {"due": [5], "tardiness_weight": [2]}),
        ("completion cost per day\n48", {"completion_weight": [2]}),
    ],
)
def test_rules_take_dates_and_units(saved, text, expected):
    problem = read(saved("processing," + text.replace("\n", "\n3,")), **PLAN)
    assert problem == SingleMachine([3], **expected).with_calendar(**PLAN)


@pytest.mark.parametrize("cell", ["A;B 2", "a, b 2", "A | B 2", "A and B 2", "A\nB 2", "A+B 2", "B 2; A;"])
def test_several_jobs_may_come_first(saved, cell):
    problem = read(saved(f'job,p,after\nA,1,-\nB 2,1,0\nC,1,"{cell}"\n'))
    assert problem.precedence.tolist() == [[0, 2], [1, 2]]


def test_the_rows_of_one_job_share_its_rules(saved):
    rows = "A,M1,1,,\nA,M2,2,,M2\nB,M1,3,A,\nB,M2,4,,\n"
    problem = read(saved(f"job,machine,duration,after,fixed machine\n{rows}"), shop="parallel")
    assert problem.precedence.tolist() == [[0, 1]]
    np.testing.assert_array_equal(problem.fixed_machine, [1, np.nan])


def test_a_number_is_the_machine_whose_name_ends_in_it(saved):
    text = "processing:Press 1,processing:Press 2,due,fixed_machine\n1,2,5,1\n"
    assert read(saved(text)).fixed_machine.tolist() == [0]
    with pytest.raises(InputError, match='"1" is no machine; there are "Press A", "Press B"'):
        read(saved(text.replace("Press 1", "Press A").replace("Press 2", "Press B")))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("job,p,after\nA,1,C\nB,1,A\nC,1,B", '"B" comes before job "C", which comes before job "A".*circle'),
        ("job,p,after\nA,1,A", '"A".*circle'),
        ("job,p,after\nframe,1,\ndoor,1,frme", 'row 3.*"door" comes after "frme".*did you mean "frame"'),
        ("p,after\n1,\n1,1", "the jobs have no names"),
        ("job,p,fixed_start\nA,4,0\nB,1,3", 'job "A" and job "B" overlap'),
        ("job,p,fixed_start\nA,4,-1", "before the plan starts.*what is left"),
        ("job,p,pausable\nA,4,maybe", 'row 2.*"maybe" is neither yes nor no'),
        ("job,p,pausable\nA,4,x\nB,2,", "write no for the jobs that may not pause"),
        ("job,M1,M2,due,fixed_machine\nA,4,,5,M2\nB,1,1,1,", '"A" has no time on'),
        ("job,p,fixed machine\nA,4,yes\nB,1,no", "give the name of each fixed job's machine"),
        ("job,M1,M2,after\nA,4,5,\nB,1,2,A", "--shop parallel"),
        ("job,p,weight\nA,4,2", '--column "weight=completion_weight"'),
        ("job,p,late fee\nA,4,2", 'due date.*which "late fee" needs'),
        ("job,p,Wanted\nA,4,2", "no column holds the due date.*--objective"),
    ],
)
def test_bad_rules_are_refused_by_name(saved, text, message):
    with pytest.raises(InputError, match=message):
        read(saved(text))


def test_a_table_needs_no_due_dates(saved, noticed):
    assert read(saved("job,p\nA,4\n")).objective == read(saved("job,p,due\nA,4,\n")).objective == "makespan"
    path = saved("job,p,Boxes\nA,4,2\n")
    assert read(path, objective="total_completion").objective == "total_completion"
    assert "None of the rest is a due date" in noticed(path, machines=2)[1]
    with pytest.raises(InputError, match="no column holds the due date"):
        read(saved("job,p,Wanted\nA,4,2026-03-04\n"), machines=2)


def test_the_machines_that_jobs_are_fixed_to_need_no_columns(saved):
    path, pins = saved("p,fixed machine\n1,Saw\n2,\n3,Kiln\n4,saw\n"), {"fixed_machine": [0, None, 1, 0]}
    assert read(path) == ParallelMachines([1, 2, 3, 4], machines=2, machine_names=["Saw", "Kiln"], **pins)
    assert read(path, machines=3).machine_names == ("Saw", "Kiln", "M0")
    assert read(saved("p,fixed machine\n1,M1\n", "a.csv"), machines=2).fixed_machine.tolist() == [1]
    with pytest.raises(InputError, match='more than 1 machines: "Saw", "Kiln"'):
        read(path, machines=1)


def test_pandas_may_hold_rules_as_lists_and_booleans():
    frame = pd.DataFrame(
        {"job": [7, 8, 9], "p": 1, "after": [[], 7.0, (7, 8)], "pausable": [True, False, None]}
    )
    rules = {"precedence": [(0, 1), (0, 2), (1, 2)], "pausable": [True, False, True]}
    assert read(frame) == SingleMachine([1, 1, 1], names=[7, 8, 9], **rules)


def test_pairs_in_a_pandas_table_go_by_its_headers():
    rules = {"precedence": {"after": [0], "before": [1]}, "downtime": {"to": [5], "from": [3]}}
    problem = SingleMachine([1, 2], **{key: pd.DataFrame(value) for key, value in rules.items()})
    assert problem == SingleMachine([1, 2], precedence=[(1, 0)], downtime=[(3, 5)])
