import pytest

from smsched import InputError, SingleMachine, read
from smsched.io.tables.headers.fields import JOB_FIELDS
from smsched.io.tables.headers.parsing import stated_units

pytestmark = pytest.mark.filterwarnings("ignore::smsched.io.InputNotice")

PLAN = {"start": "2026-03-02 06:00", "unit": "hours"}
MEANINGS = {
    "job": "job_index, Job #, JobID, Order Ref, Auftrag, Auftragsnummer, Auftrags-Nr., N° de commande, "
    "Pedido, Número do pedido, Commessa, Ordernummer, WO",
    "processing": "fill_minutes, Bearbeitungszeit, Dauer, Durée, Temps de traitement, Duración, Tiempo de "
    "proceso, Duração, Durata, Tempo di lavorazione, Bewerkingstijd, Duur, ProcTime, Est. hours, Std time, "
    "burst_time",
    "due": "Ship by, Need by, Promised date, Customer due date, Fälligkeit, Liefertermin, Fertig bis, "
    "Échéance, Date de livraison, Fecha de entrega, Prazo, Data di consegna, Scadenza, Leverdatum, "
    "Vervaldatum",
    "release": "material_ready_date, Not before, Freigabedatum, Verfügbar ab, Date de disponibilité, "
    "Beschikbaar vanaf",
    "tardiness_weight": "tardiness_unit_time_cost, Late cost per hour, Verspätungskosten, Pénalité de retard",
    "earliness_weight": "earliness_unit_time_cost, Coût d'avance",
    "setup": "Rüstzeit, Set-up duration, Temps de réglage, Omsteltijd, Tiempo de preparación",
    "quantity": "Qty, Order quantity, Menge, Stückzahl, Quantité, Cantidad, Aantal",
    "rate": "Rate (pcs/h), Units per hour, Stück/h, Cadence, Speed (bottles/min)",
    "piece_time": "Cycle time (s), Minutes per piece, Stückzeit, Rate (min/pc)",
    "machine": "machine_id, Work center, Maschine, Máquina, Line",
    None: "Order date, Amount due, Days overdue, Lead time, Start time, Actual hours, Setup cost, "
    "Weight (kg), Delivery time, Hourly rate ($), Durchlaufzeit, Created date, Min stock, Customer, "
    "Downtime, Ship to, Past due",
}


@pytest.mark.parametrize(
    ("title", "field"), [(title, field) for field, titles in MEANINGS.items() for title in titles.split(", ")]
)
def test_a_header_means_what_its_words_say(title, field):
    assert getattr(JOB_FIELDS.column(0, title), "field", None) == field


@pytest.mark.parametrize(
    "header",
    [
        "Auftrag;Dauer;Liefertermin",
        "Pedido;Duración;Fecha de entrega",
        "Ordem;Duração;Prazo",
        "Ordine;Durata;Scadenza",
        "Opdracht;Duur;Leverdatum",
    ],
)
def test_tables_in_other_languages_give_the_same_problem(saved, header):
    assert read(saved(f"{header}\nA;3,5;12\nB;2;9\n")) == SingleMachine([3.5, 2], [12, 9], names=["A", "B"])


@pytest.mark.parametrize(
    ("title", "hours"),
    [
        ("fill_minutes", 1.5),
        ("Dauer in Minuten", 1.5),
        ("Bearbeitungszeit [Min.]", 1.5),
        ("Durée (mn)", 1.5),
        ("Minutes required", 1.5),
        ("durationSec", 0.025),
        ("Durata (giorni)", 2160),
        ("Duration (weeks)", 15120),
        ("Std time", 90),
    ],
)
@pytest.mark.parametrize("mapped", [False, True])
def test_a_unit_in_a_header_counts_with_or_without_a_mapping(saved, title, hours, mapped):
    columns = {title: "processing"} if mapped else None
    assert read(saved(f"job;{title};due\nA;90;1\n"), unit="hours", columns=columns).processing[0] == hours


@pytest.mark.parametrize(
    ("title", "units"),
    [
        ("All times in minutes", ["minutes"]),
        ("Rüstzeiten (min)", ["minutes"]),
        ("Unit: hours", ["hours"]),
        ("Temps en heures", ["hours"]),
        ("Durations in minutes, due dates in days", ["minutes", "days"]),
        ("Orders of the next 14 days", []),
        ("Day shift, week 10", []),
        ("Orders in week 10", []),
        ("Hall (D)", []),
        ("Production hours 6 to 14", []),
    ],
)
def test_a_title_states_a_unit_only_where_it_means_one(title, units):
    assert [unit for _, unit in stated_units(title)] == units


@pytest.mark.parametrize(
    ("title", "expected"),
    [
        ("All times in minutes", [1.5, 0.5, 2]),
        ("Durations in minutes", [1.5, 0.5, 120]),
        ("Processing and setup times in minutes; due dates in days", [1.5, 0.5, 2880]),
        ("Setup times in minutes", [90, 0.5, 120]),
    ],
)
def test_a_unit_in_a_title_goes_to_the_columns_that_it_names(saved, title, expected):
    problem = read(saved(f'"{title}"\njob,duration,setup,due\nA,90,30,120\n'), unit="hours")
    assert [problem.processing[0], problem.initial_setup[0], problem.due[0]] == expected


def test_a_unit_without_a_fixed_length_is_kept_but_never_converted(saved):
    path = saved("job,duration (shifts),due\nA,2,3\n")
    assert read(path).processing[0] == 2
    with pytest.raises(InputError, match="shifts have no fixed length"):
        read(path, unit="hours")


def test_a_cost_per_hour_is_converted_to_the_plans_unit(saved):
    assert read(saved("duration (min),due,late cost ($/h)\n5,1,30\n")).tardiness_weight[0] == 0.5


@pytest.mark.parametrize(
    ("cell", "minutes"), [("1h30", 90), ("1 h 30 min", 90), ("2 Std.", 120), ("0 days 01:30:00", 90)]
)
def test_a_cell_may_spell_out_its_length(saved, cell, minutes):
    assert read(saved(f"duration,due\n{cell},1\n"), unit="minutes").processing[0] == minutes


def test_minutes_and_seconds_are_not_hours_and_minutes(saved):
    assert read(saved("Duration (mm:ss),due\n1:30,1\n"), unit="seconds").processing[0] == 90


def test_listed_spellings_win_over_words(saved):
    text = "Auftrag,job,fill_minutes,duration,Ship by,due,Gewicht,Menge\nx,A,7,3,8,5,900,4\n"
    assert read(saved(text)) == SingleMachine([3], [5], names=["A"])


def test_a_column_without_figures_is_no_candidate(saved):
    assert read(saved("job,duration,Delivery,Ship by\nA,3,by truck,5\n")).due[0] == 5


def test_a_column_that_cannot_be_the_names_does_not_stand_in_the_way(saved):
    assert read(saved("Artikel,duration,due\nx,3,5\nx,2,6\n")) == SingleMachine([3, 2], [5, 6])


@pytest.mark.parametrize(
    ("header", "field"),
    [("job,fill_minutes,pack_minutes,due", "processing"), ("job,duration,Ship by,Promised date", "due")],
)
def test_two_candidates_by_words_are_never_settled_by_chance(saved, header, field):
    path, first = saved(f"{header}\nA,1,2,3\n"), header.split(",")[2]
    with pytest.raises(InputError, match=f"both mean {field}"):
        read(path)
    assert getattr(read(path, columns={first: field}), field)[0] == 2


@pytest.mark.parametrize(
    ("setups", "columns"),
    [
        ("von Artikel;nach Artikel;Rüstzeit (min)", None),
        ("De;À;Temps de changement (min)", None),
        ("prev_product;next_product;cleaning_minutes", None),
        ("old;new;rinse_min", {"old": "from", "new": "to", "rinse_min": "setup"}),
        ("All in minutes\nfrom;to;time", None),
        ("from;to;time\n;;min", None),
    ],
)
def test_setup_headers_are_matched_and_mapped_alike(saved, setups, columns):
    jobs = saved("job,Colour,duration (h),due\nA,red,1,1\nB,blue,1,1\n")
    table = saved(f"{setups}\nred;blue;30\nblue;red;15\n", "s.csv")
    assert read(jobs, setups=table, columns=columns).setup.tolist() == [[0, 0.5], [0.25, 0]]


def test_a_mapping_that_no_table_uses_is_refused(saved):
    with pytest.raises(InputError, match='header "old"'):
        read(
            saved("job,p,d\na,1,1\nb,1,1"),
            setups=saved("from,to,time\na,b,1", "s.csv"),
            columns={"old": "from"},
        )


def test_setups_in_a_unit_that_the_jobs_do_not_state_are_announced(saved, noticed):
    setups = saved("Times in minutes\n,a,b\na,0,30\nb,15,0\n", "s.csv")
    problem, notices = noticed(saved("job,p,d\na,1,1\nb,1,1"), setups=setups)
    assert problem.setup[0, 1] == 30 and "--unit" in notices


@pytest.mark.parametrize(
    "cell", ["4 Mar", "04.03.", "4. März", "4 mars 2026", "4 de marzo de 2026", "Wed 4 Mar"]
)
def test_dates_without_a_year_or_in_other_languages(saved, cell):
    assert read(saved(f"p;due\n1;{cell}\n"), **PLAN).due[0] == 66


def test_a_missing_year_is_the_one_near_the_start(saved):
    assert read(saved("p;due\n1;30.12.\n1;02.01.\n"), start="2027-01-01", unit="days").due.tolist() == [-1, 2]


@pytest.mark.parametrize("cells", [("14.03", "15.03"), ("40326", "50326"), ("04032026", "05032026")])
def test_figures_that_are_probably_dates_are_refused_and_the_advice_works(saved, cells):
    path = saved("p;due\n1;{}\n1;{}\n".format(*cells))
    with pytest.raises(InputError, match="looks like a date"):
        read(path, **PLAN)
    assert read(path, columns={"due": "due (hours)"}, **PLAN).due[0] == float(cells[0])


def test_dates_as_numbers_are_noticed_without_a_start(saved, noticed):
    assert "if these are dates" in noticed(saved("p,due\n3,20260304\n"))[1]


def test_due_dates_that_are_all_midnight_are_noticed(saved, noticed):
    assert "every time is 00:00" in noticed(saved("p,due\n3,2026-03-04 00:00:00\n"), **PLAN)[1]


def test_the_symbols_of_the_literature_are_headers(saved):
    expected = SingleMachine([3], [5], tardiness_weight=[2], release=[1], names=["A"])
    assert read(saved("job,p_j,d_j,w_j,r_j\nA,3,5,2,1")) == expected


@pytest.mark.parametrize(
    "header",
    [
        "job,Time A,Time B,Time C,Time D,due",
        "job,time_A,time_B,time_C,time_D,due",
        "job,Time,,,,due\n,A,B,C,D,",
    ],
)
def test_machines_may_be_lettered(saved, header):
    problem = read(saved(f"{header}\nx,1,2,3,4,9"), unit="hours")
    assert (problem.machine_names, problem.processing.tolist()) == (tuple("ABCD"), [[1, 2, 3, 4]])


@pytest.mark.parametrize("header", ["Cut,Glue,Total", "M1,M2,Total time", "Cut time,Glue time,Summe"])
def test_a_column_of_totals_is_no_machine(saved, header):
    assert read(saved(f"job,{header}\nA,3,5,8"), shop="flow").processing.tolist() == [[3, 5]]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Termin", "04.03.2026 10:00 Uhr"),
        ("Termin", "04.03.2026 10.00"),
        ("Échéance", "4 mars 2026 à 10h00"),
        ("Termin;Uhrzeit", "04.03.2026;10"),
        ("Fecha de entrega;Hora de entrega", "2026-03-04;1000"),
        ("due date;hour", "2026-03-04;10:00"),
    ],
)
def test_a_time_of_day_counts_as_people_write_it(saved, header, cells):
    assert read(saved(f"job;duration;{header}\nA;3;{cells}"), **PLAN).due[0] == 52


@pytest.mark.parametrize("cell", ["26-03-04", "26/03/14 10:00", "1772604000"])
def test_a_date_that_would_be_read_years_off_is_refused(saved, cell):
    with pytest.raises(InputError, match="write it as 2026-03-04"):
        read(saved(f"job;duration;due\nA;3;{cell}"), **PLAN)


@pytest.mark.parametrize(("cells", "due"), [("2026-03-04,", 66), ("4.3.,10:00", 52), ("04.03,10:00", 52)])
def test_a_column_for_the_time_goes_with_any_dates(saved, cells, due):
    assert read(saved(f"p,due date,due time\n3,{cells}"), **PLAN).due[0] == due


@pytest.mark.parametrize(
    ("text", "message"),
    [("p,due date,due time\n3,46085,10:00", "is no date"), ("p,due\n3,14:00", "without its date")],
)
def test_a_time_of_day_needs_a_date(saved, text, message):
    with pytest.raises(InputError, match=message):
        read(saved(text), **PLAN)


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("duration (h:mm)", "1:30"),
        ("time hrs:min", "1:30"),
        ("duration (hh.mm)", "1.30"),
        ("Dauer h.mm", "1.3"),
    ],
)
def test_a_header_may_give_the_format_of_hours_and_minutes(saved, header, cell):
    assert read(saved(f"{header},due\n{cell},5"), unit="hours") == SingleMachine([1.5], [5])


@pytest.mark.parametrize("cell", ["0", "1900-01-01", "01.01.1970"])
def test_a_date_that_stands_for_none_is_noticed(saved, noticed, cell):
    assert "leave the cell empty" in noticed(saved(f"p,due\n3,{cell}\n3,2026-02-04"), **PLAN)[1]


def test_a_zero_that_may_bar_a_machine_is_noticed(saved, noticed):
    assert "row 3: a time of 0" in noticed(saved("M1,M2,due\n1,2,5\n0,2,5"))[1]


@pytest.mark.parametrize("header", ["duration (m:ss)", "time min:sec", "duration (s)"])
def test_a_header_may_give_the_format_of_minutes_and_seconds(saved, header):
    assert read(saved(f"{header},due\n1:30,5"), unit="minutes") == SingleMachine([1.5], [5])


def test_days_between_colons_are_not_read_as_hours(saved):
    with pytest.raises(InputError, match="write days and hours as"):
        read(saved("duration (d:hh:mm),due\n1:02:30,5"), unit="hours")


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("due (mm.dd.yyyy)", "03.04.2026"),
        ("due date MM/DD/YY", "03/04/26"),
        ("Échéance (JJ/MM/AAAA)", "04/03/2026"),
        ("Termin", "Mi 04.03.2026"),
        ("Scadenza", "mercoledì 4.3.2026"),
        ("due (UTC)", "2026-03-04 23:00"),
    ],
)
def test_a_header_or_a_weekday_does_not_change_the_day(saved, header, cell):
    start = "2026-03-02 06:00 Europe/Berlin"
    assert read(saved(f"p,{header}\n3,{cell}"), start=start, unit="hours").due[0] == 66


@pytest.mark.parametrize("cell", ["11.2026", "202611"])
def test_a_week_with_its_year_is_no_number_of_hours(saved, cell):
    with pytest.raises(InputError, match="looks like a date"):
        read(saved(f"p,due\n3,{cell}"), **PLAN)


def test_no_hint_makes_a_weight_of_a_mass(saved, noticed):
    assert "did you mean" not in noticed(saved("p,due,weight (kg),lead time\n3,5,7,9"))[1]


def test_the_last_stage_of_a_flow_shop_may_be_shipping(saved):
    assert read(saved("job,Cut,Pack,Ship\nA,1,2,5"), shop="flow").processing.tolist() == [[1, 2, 5]]


def test_quarters_of_an_hour_are_no_month_and_day(saved):
    assert read(saved("p,due\n3,4.25"), **PLAN).due[0] == 4.25
