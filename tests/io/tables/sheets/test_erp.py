"""A workbook as an ERP exports it: joins, machines, tools, crews and running orders."""

import runpy
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from smsched import InfeasibleError, InputError, evaluate, read, solve
from smsched.cli import main
from smsched.models.source import guesses_of, source_of

pytestmark = pytest.mark.filterwarnings("ignore::smsched.io.InputNotice")

ROOT = Path(__file__).parents[4]
CASES = ROOT / "tests" / "cases"
PLAN = {"start": "2027-01-11 06:00", "unit": "hours"}

ORDERS = "Order,Article,Quantity,Due\nA,cap,600,9\nB,lid,300,6"
ARTICLES = "Article,Mould,Colour,Rate (pcs/h),Presses\ncap,T1,red,100,P1; P2\nlid,T2,white,100,P2"
TIMED = "Order,Colour,Hours,Due\nA,red,4,9\nB,white,6,6"
MACHINES = "Machine\nP1\nP2"
RULES = "Attribute,From,To,Time (h)\nMould,*,*,2\nColour,*,*,1"
RUNNING = (
    "Order,Article,Quantity,Qty done,Due,Status,Machine\nA,cap,600,200,9,running,P2\nB,lid,300,0,3,released,"
)


def lengths(problem):
    """The times on the machines that may run each job; 0 elsewhere."""
    return (problem.jobs.processing.T / problem.time_scale).tolist()


def demands(problem):
    return {each.name: (each.capacity, each.during, each.demand.tolist()) for each in problem.resources}


def test_the_erp_week_costs_8_and_without_its_tools_7(tmp_path):
    problem = read(CASES / "erp_week.xlsx")
    assert problem.names == ("A1", "A2", "A3", "A4", "A6") and solve(problem).objective == 8
    workbook = openpyxl.load_workbook(CASES / "erp_week.xlsx")
    del workbook["Tools"]
    workbook.save(tmp_path / "a.xlsx")
    assert solve(read(tmp_path / "a.xlsx")).objective == 7


def test_a_machine_of_speed_2_is_twice_as_fast():
    problem = read(CASES / "machine_speeds.xlsx")
    assert problem.machine_names == ("Old", "New") and lengths(problem)[0] == [8, 4]
    assert solve(problem).objective == 8


def test_the_example_is_what_its_script_writes_and_needs_no_flag(tmp_path):
    script = runpy.run_path(str(ROOT / "examples" / "erp_week.py"))
    script["write"](tmp_path / "a.xlsx", script["monday"]())
    problem = read(ROOT / "examples" / "erp_week.xlsx")
    assert problem == read(tmp_path / "a.xlsx")
    assert (problem.n_jobs, problem.n_machines, (problem.fixed_start == 0).sum()) == (80, 6, 3)


def test_a_chain_of_keys_leads_from_an_order_to_the_cavities_of_its_mould(book, noticed):
    path = book(
        Orders=ORDERS,
        Moulds="Mould,Cavities,Copies\nT1,4,2\nT2,7,\nT3,1,1",
        Articles="Article,Mould,Cycle time (s)\ncap,T1,36\nlid,T2,360",
    )
    problem, notices = noticed(path, unit="hours")
    assert lengths(problem) == [[1.5], [4.3]] and not notices
    assert demands(problem)["T1"] == (2, "mounted", [1, 0]) and demands(problem)["T2"] == (
        1,
        "mounted",
        [0, 1],
    )


def test_a_sheet_that_only_leads_on_is_joined_too(book):
    orders = "Order,Article,Quantity,Cycle time (s),Due (s)\nA,cap,600,36,9\nB,lid,300,10,6"
    path = book(Orders=orders, Items="Article,Die\ncap,T1\nlid,T2", Master="Die,Cavities\nT1,4\nT2,3")
    assert lengths(read(path)) == [[5400], [1000]]


def test_joined_columns_reach_the_plan_and_inspect_names_their_sheets(book, capsys, tmp_path):
    orders = "Order,Customer,Article,Quantity,Due\nA,17,cap,600,9\nB,18,lid,300,6"
    path = book(Orders=orders, Articles=ARTICLES, Customers="Customer no.,Town\n17,Leeds\n18,=York")
    assert main(["inspect", str(path), "--save", str(tmp_path / "a.toml")]) == 0
    shown = " ".join(capsys.readouterr().out.split())
    assert 'Joined: each order takes "Town" from the sheet "Customers", by its "Customer"' in shown
    assert "key to Articles" in shown and "rate Articles" in shown
    assert read(path, settings=tmp_path / "a.toml") == read(path)
    assert main(["solve", str(path), "-o", str(tmp_path / "plan.csv")]) == 0
    plan = (tmp_path / "plan.csv").read_text()
    assert all(text in plan for text in ("Leeds", "Colour", "white", "T2"))


def test_an_orders_own_cell_wins_and_its_article_fills_the_gaps(book):
    orders = "Order,Article,Quantity,Duration (h),Presses,Due\nA,cap,600,,,9\nB,lid,300,7,P1,6\nC,,,2,,4"
    assert lengths(read(book(Orders=orders, Articles=ARTICLES, Machines=MACHINES))) == [
        [6, 6],
        [7, 0],
        [2, 2],
    ]


def test_cavities_count_for_cycle_times_and_not_for_rates_in_pieces(book):
    articles = "Article,Rate (pcs/h),Cycle time (s),Cavities\ncap,100,,4\nlid,,72,2"
    assert lengths(read(book(Orders=ORDERS, Articles=articles), unit="hours")) == [[6], [3]]


def test_the_status_of_an_article_is_not_that_of_its_orders(book):
    articles = "Article,Rate (pcs/h),Status,Qty open\ncap,100,closed,5\nlid,100,active,7"
    assert lengths(read(book(Orders=ORDERS, Articles=articles))) == [[6], [3]]


def test_a_finished_order_needs_no_article(book):
    orders = "Order,Article,Quantity,Due,Status\nA,cap,600,9,open\nB,gone,300,6,completed"
    assert read(book(Orders=orders, Articles=ARTICLES)).names == ("A",)


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"Tools": "Mould,Copies\nT1,1"}, r'"Articles" row 3, "Mould": "T2" is no resource'),
        (
            {"Tools": "Mould,Copies\nT1,1\nT2,1\nT1,2"},
            r'"Tools" row 4: "T1" has the capacity 1 in an earlier',
        ),
        (
            {"Machines": "Machine,Speed\nP1,1"},
            r'"Articles" row 2, "Presses": "P1; P2" names "P2", which is no',
        ),
        (
            {"Machines": "Machine,Speed\nP1,1\nP2,1\np1,2"},
            r'"Machines" row 4, "Machine": "p1" is in row 2 too',
        ),
        ({"Machines": "Machine,Speed\nP1,1\nP2,0"}, r'"Machines" row 3, "Speed": "0" is no speed'),
        ({"Machines": "Machine,Speed\nP1,1\nP2,1\n,2"}, r'"Machines" row 4, "Machine": the cell is empty'),
        ({"Machines": "Machine,Free from\nP1,soon\nP2,1"}, r'"Machines" row 2, "Free from": "soon" is not'),
        ({"Moulds": "Mould,Cavities\nT1,1"}, r'"Articles" row 3, "Mould": "T2" is not on the sheet "Moulds"'),
        ({"Moulds": "Mould,Cavities\nT1,1\nT2,2\nT2,4"}, r'"Moulds" row 4, "Mould": "T2" is in row 3 too'),
        ({"Crews": "Crew,Size,Does\nBlue,1,\nRed,1,run"}, r'"Crews" row 2: nothing says what "Blue" does'),
        (
            {"Tools": "Mould,Copies,Fits presses\nT1,1,P1; P2\nT2,1,P1", "Machines": MACHINES},
            "leaves no machine",
        ),
    ],
)
def test_a_fault_names_its_sheet_and_row(book, sheets, message):
    with pytest.raises(InputError, match=message):
        read(book(Orders=ORDERS, Articles=ARTICLES, **sheets))


def test_a_german_export_with_titles_and_leading_zeros_is_the_same_problem(book):
    english = read(
        book(
            Orders=RUNNING.replace("cap", "4711").replace("lid", "815"),
            Articles=ARTICLES.replace("cap", "4711").replace("lid", "815").replace(",T", ",7"),
            Machines="Machine,Speed,Available from,Mould,Colour\nP1,2,3,72,red\nP2,1,,71,red",
            Changeover_rules=RULES + "\nMould,72,71,5",
            Tools="Mould,Copies\n71,1\n72,2",
            Crews="Crew,Size,Does\nTeam 1,1,sets up",
        )
    )
    german = read(
        book(
            Aufträge="Aufträge KW 2\n\nAuftragsnr.,Artikelnr.,Menge,Gutmenge,Termin,Status,Maschine\n"
            "A,000004711,600,200,9,in Arbeit,P2\nB,000000815,300,0,3,freigegeben,",
            Artikelstamm="Artikel\n\nArtikel,Werkzeug,Farbe,Leistung (Stk/h),Maschinen\n"
            "4711,71,red,100,P1; P2\n815,72,white,100,P2\n\nSeite 1 von 1",
            Maschinen="Maschinen\n\nMaschine,Leistungsgrad (%),Verfügbar ab,Werkzeugnr.,Aktuelle Farbe\n"
            "P1,200,3,0072,red\nP2,100,,0071,red\n\nSeite 1 von 1",
            Rüstregeln="Merkmal,Von,Nach,Zeit (h)\nWerkzeug,*,*,2\nFarbe,*,*,1\nWerkzeug,0072,0071,5",
            Werkzeuge="Werkzeuge\nWerkzeugnr.,Bezeichnung,Anzahl\n0071,Kappe,1\n0072,Hut,2\n\nSeite 1 von 1",
            Personal="Gruppe,Anzahl,Aufgabe\nTeam 1,1,Rüsten",
        )
    )
    assert lengths(german) == lengths(english) == [[0, 4], [0, 3]]
    assert list(demands(german).values()) == list(demands(english).values())
    for name in ("setup", "initial_setup", "fixed_start", "due"):
        np.testing.assert_array_equal(getattr(german, name), getattr(english, name))
    assert german.downtime[0].tolist() == [[0, 3]] and german.setup[1, 0] == 6


def test_leading_zeros_count_where_both_keys_are_listed(book):
    orders = "Order,Article,Due\nA,007,9\nB,7,6\nC,08,6"
    assert lengths(read(book(Orders=orders, Articles="Article,Duration\n7,1\n007,2\n8,3"))) == [[2], [1], [3]]


@pytest.mark.parametrize(
    "sheets",
    [
        {"Machines": "Machine,Location,Bought\nP1,Hall 1,2019\nP2,Hall 2,2021"},
        {"Staff": "Department,Headcount\nSales,4"},
        {"Tools": "Tool,Supplier\nT1,Acme"},
        {"Colours": "Colour,Supplier\nred,Acme\nred,Bolt"},
        {"Routings": "Order,Operation,Machine,Hours\nA,10,Saw,1\nA,20,Mill,3\nB,10,Saw,6"},
    ],
)
def test_orders_with_their_own_times_keep_their_meaning_and_the_sheet_is_named(book, noticed, sheets):
    alone = read(book(Orders=TIMED))
    problem, notices = noticed(book(Orders=TIMED, **sheets))
    assert problem == alone and f'unused sheets: "{min(sheets)}"' in notices


def test_a_sheet_that_only_describes_changes_no_plan(book):
    alone = read(book(Orders=TIMED))
    problem = read(
        book(Orders=TIMED, Colours="Colour,Supplier,Material avail,Penalty\nred,Acme,4,9\nwhite,Bolt,2,7")
    )
    assert problem == alone and "Supplier" in [column.title for column in source_of(problem).columns]


def test_a_flow_shop_says_that_it_keeps_no_machines_or_tools(book):
    jobs = "job,processing:Cut,processing:Sew\nA,1,2\nB,3,1"
    alone = read(book(Jobs=jobs))
    problem = read(book(Jobs=jobs, Machines="Machine,Speed\nCut,2\nSew,1", Tools="Tool,Copies\nT1,1"))
    assert problem == alone and '"Tools", "Machines"' in guesses_of(problem)[-1]


@pytest.mark.parametrize(
    "machines",
    ["Machine,Speed\nP1,\nP2,0.5", "Press,Efficiency\nP1,100%\nP2,50%", "Name,OEE (%)\nP1,100\nP2,50"],
)
def test_a_speed_is_a_factor_or_a_percentage(book, machines):
    assert lengths(read(book(Orders=TIMED, Machines=machines))) == [[4, 8], [6, 12]]


def test_speeds_in_pieces_give_times_to_orders_that_have_only_quantities(book, noticed):
    orders = "Order,Quantity,Due\nA,600,9\nB,300,6"
    problem, notices = noticed(book(Orders=orders, Machines="Machine,Speed (pcs/h)\nP1,100\nP2,300"))
    assert lengths(problem) == [[6, 2], [3, 1]] and problem.machine_names == ("P1", "P2") and not notices


@pytest.mark.parametrize(
    ("orders", "machines", "title"),
    [
        (TIMED, "Machine,Speed\nP1,1200\nP2,900", "Speed"),
        ("Order,Hours:P1,Hours:P2,Due\nA,4,4,9\nB,6,6,6", "Machine,Speed\nP1,1\nP2,2", "Speed"),
        (TIMED, "Machine,Speed,Status\nP1,1,down\nP2,1,up", "Status"),
        (TIMED, "Machine,Speed,Shifts\nP1,1,Mon 06:00-14:00\nP2,1,", "Shifts"),
    ],
)
def test_a_column_of_the_machines_that_is_not_kept_is_a_guess(book, orders, machines, title):
    problem = read(book(Orders=orders, Machines=machines))
    assert lengths(problem) == [[4, 4], [6, 6]]
    assert any(f'does not depend on "{title}"' in guess for guess in guesses_of(problem))


def test_a_column_of_the_machines_can_be_given_a_meaning_or_left_out(book):
    path = book(Orders=TIMED, Machines="Machine,Speed,Zip\nP1,1,4\nP2,2,1")
    assert lengths(read(path, columns={"Speed": None, "Zip": "speed"})) == [[1, 4], [1.5, 6]]


def test_a_machine_is_down_until_it_is_available(book):
    machines = "Machine,Available from\nP1,2027-01-11 10:00\nP2,2027-01-04"
    problem = read(book(Orders=TIMED, Machines=machines), downtime=[(20, 21)], **PLAN)
    assert {k: pairs.tolist() for k, pairs in problem.downtime.items()} == {
        0: [[0, 4], [20, 21]],
        1: [[20, 21]],
    }


def test_the_first_setups_follow_from_what_each_machine_is_set_up_for(book):
    machines = "Machine,Mould,Current colour\nP1,T2,Red\nP2,T9,\nP3,,"
    articles = ARTICLES.replace("Presses", "Note")
    problem = read(book(Orders=ORDERS, Articles=articles, Machines=machines, Changeover_rules=RULES))
    assert problem.initial_setup.tolist() == [[2, 1], [2, 2], [0, 0]]


def test_a_setup_table_gives_the_first_setups_from_each_machines_family(book):
    setups = "from,to,time\nred,white,3\nwhite,red,1\nblack,*,5\nstart,red,7\nstart,white,7"
    sheets = {"Orders": TIMED, "Setups": setups}
    problem = read(book(**sheets, Machines="Machine,Colour\nP1,red\nP2,black\nP3,"))
    assert problem.initial_setup.tolist() == [[0, 3], [5, 5], [7, 7]]
    with pytest.raises(InputError, match=r'"Machines" row 2, "Colour": .* has no setup from "pink"'):
        read(book(**sheets, Machines="Machine,Colour\nP1,pink"))


def test_a_mounted_tool_is_free_to_move_at_once(book):
    machines = "Machine,Mould\nP1,T2\nP2,T1"
    problem = read(
        book(Orders=ORDERS, Articles=ARTICLES, Machines=machines, Tools="Mould,Copies\nT1,1\nT2,1")
    )
    assert evaluate(problem, [[0], [1]]).start.tolist() == [0, 0]


def test_a_crew_sets_up_or_runs_in_its_shifts_and_on_its_machines(book, noticed):
    crews = (
        "Crew,Size,Does,Shifts,Machines\nSetters,2,,Mon-Fri 06:00-14:00,\nSetters,1,,Mon-Fri 14:00-22:00,\n"
        "Blue,1,runs,,P2\nPackers,3,runs,,"
    )
    orders = "Order,Hours,Packers,Due\nA,4,2,9\nB,6,,6"
    problem, notices = noticed(book(Orders=orders, Machines=MACHINES, Crews=crews), **PLAN)
    assert demands(problem) == {
        "Setters": (2, "setup", [1, 1]),
        "Blue": (1, "processing", [[0, 1], [0, 1]]),
        "Packers": (3, "processing", [2, 0]),
    }
    assert sorted(problem.resources[0].shifts.values()) == [1, 2] and not notices


def test_tools_that_no_order_names_are_told_of_beside_a_crew(book):
    problem = read(book(Orders=TIMED, Tools="Tool,Copies\nT1,1", Crews="Crew,Size\nOperators,1"))
    assert 'no job needs "T1"' in guesses_of(problem)


@pytest.mark.parametrize(
    ("sheets", "end"),
    [
        ({}, 4),
        ({"Downtime": "Machine,From,To\nP2,0,5"}, 9),
        ({"Machines": "Machine,Available from,Mould,Colour\nP1,,T1,red\nP2,5,T2,white"}, 9),
        ({"Shifts": "Days,From,To\nMon-Fri,08:00,10:00"}, 28),
    ],
)
def test_a_running_order_stays_first_on_its_machine_for_the_rest_of_its_time(book, sheets, end):
    plant = {
        "Articles": ARTICLES,
        "Machines": "Machine,Mould,Colour\nP1,T1,red\nP2,T2,white",
        "Changeover_rules": RULES + "\nColour,white,red,forbidden",
        "Tools": "Mould,Copies\nT1,1\nT2,1",
        "Crews": "Crew,Size\nSetters,1",
    }
    problem = read(book(Orders=RUNNING, **plant | sheets), **PLAN)
    schedule = solve(problem).schedule
    assert [list(row) for row in schedule.sequences] == [[], [0, 1]] and schedule.end[0] == end
    with pytest.raises(InfeasibleError):
        evaluate(problem, [[0], [1]])


def test_a_running_order_with_a_duration_takes_the_share_that_is_open(saved):
    text = (
        "Order,Hours:P1,Hours:P2,Quantity,Qty open,Due,Status,Machine,Release,Pausable\n"
        "A,8,12,400,100,9,In progress,P2,2,no\nB,5,5,100,100,3,not started,P2,1,no"
    )
    problem = read(saved(text), downtime=[(1, 2)])
    assert lengths(problem) == [[0, 3], [5, 5]] and problem.release.tolist() == [0, 1]
    assert evaluate(problem, [[1], [0]]).end[0] == 4


def test_a_running_order_stays_where_its_article_would_not_go(book):
    problem = read(book(Orders=RUNNING.replace("cap", "lid").replace("P2", "P1"), Articles=ARTICLES))
    assert problem.machine_names == ("P2", "P1") and lengths(problem) == [[0, 4], [3, 0]]


@pytest.mark.parametrize(
    ("orders", "why"),
    [
        (RUNNING.replace(",P2", ","), "nothing says on which machine"),
        (RUNNING.replace("released,", "running,P2"), '"P2" can run only one'),
    ],
)
def test_an_order_that_cannot_come_first_is_told_of(book, noticed, orders, why):
    problem, notices = noticed(book(Orders=orders, Articles=ARTICLES, Machines=MACHINES))
    assert problem.fixed_start is None and why in notices and "said to be running" in guesses_of(problem)[-1]


def test_a_sheet_that_the_orders_need_and_cannot_reach_is_a_guess(book):
    problem = read(book(Orders=ORDERS, Articles=ARTICLES, Master="Code,Cavities\nX,4\nY,2"))
    assert 'the orders take no "Cavities" from the sheet "Master"' in guesses_of(problem)


def test_an_order_without_a_key_is_told_where_its_rate_would_come_from(book):
    with pytest.raises(
        InputError, match=r'"Orders" row 3, .* \(from "Articles", where this order has no row'
    ):
        read(book(Orders=ORDERS.replace("lid", ""), Articles=ARTICLES))


def test_tools_that_a_keyword_replaces_still_lend_their_cavities(book, saved):
    articles, moulds = (
        "Article,Mould,Cycle time (h)\ncap,T1,1\nlid,T2,1",
        "Mould,Cavities,Copies\nT1,6,1\nT2,3,1",
    )
    path = book(Orders=ORDERS, Articles=articles, Moulds=moulds)
    problem = read(path, resources=saved("resource,capacity\nT1,2\nT2,3"))
    assert lengths(problem) == [[100], [100]] and [each.capacity for each in problem.resources] == [2, 3]


def test_a_sheet_of_confirmations_gives_the_orders_their_progress(book):
    progress = "Order,Status,Qty done,Machine\nA,running,200,P2\nB,open,0,"
    problem = read(book(Orders=ORDERS, Articles=ARTICLES, Machines=MACHINES, Progress=progress))
    assert problem == read(book(Orders=RUNNING.replace(",3,", ",6,"), Articles=ARTICLES, Machines=MACHINES))


def test_the_lines_of_orders_are_no_machines(book):
    lines = "Order,Line,Article,Quantity\nA,1,cap,600\nA,2,lid,300"
    path = book(
        Heads="Order,Customer,Due\nA,Acme,9", Lines=lines, Articles="Article,Rate (pcs/h)\ncap,100\nlid,100"
    )
    problem = read(path, sheet="Lines")
    assert problem.names == ("A-1", "A-2") and problem.due.tolist() == [9, 9]


@pytest.mark.parametrize(
    ("titles", "orders", "articles", "machines", "tools", "crews"),
    [
        (
            "Ordres Articles Machines Moules Équipes",
            "OF,Article,Quantité,Échéance",
            "Article,Moule,Couleur,Cadence (pcs/h),Presses",
            "Machine,Vitesse,Disponible à partir de",
            "Moule,Exemplaires",
            "Équipe,Effectif,Tâche\nA,1,réglage",
        ),
        (
            "Órdenes Artículos Máquinas Moldes Equipos",
            "Orden,Artículo,Cantidad,Fecha de entrega",
            "Artículo,Molde,Color,Piezas/hora,Máquinas",
            "Máquina,Velocidad,Disponible desde",
            "Molde,Cantidad",
            "Equipo,Personas,Tarea\nA,1,preparación",
        ),
        (
            "Ordens Artigos Máquinas Moldes Equipes",
            "Ordem,Artigo,Quantidade,Prazo",
            "Artigo,Molde,Cor,Peças/h,Máquinas",
            "Máquina,Velocidade,Disponível desde",
            "Molde,Cópias",
            "Equipe,Pessoas,Função\nA,1,preparação",
        ),
        (
            "Ordini Articoli Macchine Stampi Squadre",
            "Ordine,Articolo,Quantità,Scadenza",
            "Articolo,Stampo,Colore,Pezzi/h,Macchine",
            "Macchina,Velocità,Disponibile dal",
            "Stampo,Copie",
            "Squadra,Persone,Compito\nA,1,attrezzaggio",
        ),
        (
            "Orders Artikelen Machines Matrijzen Teams",
            "Order,Artikel,Aantal,Leverdatum",
            "Artikel,Matrijs,Kleur,Stuks/uur,Machines",
            "Machine,Snelheid,Beschikbaar vanaf",
            "Matrijs,Aantal",
            "Team,Personen,Taak\nA,1,omstellen",
        ),
    ],
    ids=["French", "Spanish", "Portuguese", "Italian", "Dutch"],
)
def test_sheets_and_headers_count_in_every_language(book, titles, orders, articles, machines, tools, crews):
    rows = [text[text.index("\n") :] for text in (ORDERS, ARTICLES)] + ["\nP1,2,3\nP2,1,", "\nT1,1\nT2,2", ""]
    texts = [
        header + own for header, own in zip((orders, articles, machines, tools, crews), rows, strict=True)
    ]
    problem = read(book(**dict(zip(titles.split(), texts, strict=True))))
    assert lengths(problem) == [[3, 6], [0, 3]] and problem.downtime[0].tolist() == [[0, 3]]
    assert demands(problem) == {
        "T1": (1, "mounted", [1, 0]),
        "T2": (2, "mounted", [0, 1]),
        "A": (1, "setup", [1, 1]),
    }


def test_an_orders_own_machine_beats_that_of_its_article_while_it_runs(book):
    articles = ARTICLES.replace("Presses", "Allowed machines").replace("P1; P2", "P1")
    orders = RUNNING.replace("released,", "released,P2")
    assert lengths(read(book(Orders=orders, Articles=articles, Machines=MACHINES))) == [[0, 4], [0, 3]]


def test_a_customer_named_total_takes_its_article_like_any_other(book):
    orders = "Customer,Order,Article,Quantity,Due\nTotal,A,cap,600,9\nShell,B,lid,300,6"
    assert lengths(read(book(Orders=orders, Articles=ARTICLES))) == [[6, 6], [0, 3]]


def test_a_row_for_each_article_and_machine_gives_the_times_on_those_machines(book):
    orders, rates = (
        "Order,Article,Quantity\nA,cap,600\nB,lid,300",
        "Article,Machine,Rate (pcs/h),Colour\ncap,P1,100,red\n",
    )
    problem = read(book(Orders=orders, Rates=rates + "cap,P2,200,red\nlid,P2; P3,100,blue"))
    assert lengths(problem) == [[6, 3, 0], [0, 3, 3]] and problem.machine_names == ("P1", "P2", "P3")
    for further in ("cap,P1,200,red", "cap,P2,200,blue"):
        with pytest.raises(InputError, match=r'"Rates" row 3, .* in row 2 too'):
            read(book(Orders=orders, Rates=f"{rates}{further}\nlid,P2,100,blue"))


def test_a_time_for_a_base_quantity_is_not_taken_for_that_of_one_piece(book):
    path = book(Orders=ORDERS, Items="Article,Base quantity,Time per piece (h)\ncap,1,1\nlid,100,2")
    with pytest.raises(InputError, match=r'"Items" row 3, "Base quantity": .* may be for "100" pieces'):
        read(path)
    assert lengths(read(path, columns={"Base quantity": None})) == [[600], [600]]


def test_long_numbers_under_unlike_headers_are_a_key_as_a_guess(book):
    orders = "Order,Source no.,Description,Due\nA,1001,Bike,9\nB,1002,Bike,6"
    problem = read(book(Orders=orders, Items="No.,Description,Duration\n1001,Bike,3\n1002,Tourer,5"))
    assert lengths(problem) == [[3], [5]] and 'by its "Source no."' in guesses_of(problem)[0]


def test_machines_may_be_numbers_with_or_without_their_zeros(book):
    orders = "Order,Hours,Machine,Due\nA,4,012,9\nB,6,011; 12,6"
    assert lengths(read(book(Orders=orders, Machines="Machine,Speed\n11,1\n12,2"))) == [[0, 2], [6, 3]]


def test_a_crew_may_have_its_hours_in_columns(book):
    crews = "Crew,Size,Shift,Days,From,To\nOperators,2,Early,Mon-Fri,06:00,14:00"
    assert read(book(Orders=TIMED, Crews=crews), **PLAN).resources[0].shifts == ("Mon-Fri 06:00-14:00",)
