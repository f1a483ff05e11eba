"""The headers of the sheets Resources, Tools and Crews."""

from smsched.io.tables.grid.table import Table, text_of
from smsched.io.tables.headers.header import Header, HeaderFinder
from smsched.io.tables.headers.lexicon import OPERATING, SETTING, TOOLS
from smsched.io.tables.headers.parsing import has_word, phrase, subject_of
from smsched.io.tables.headers.vocabulary import Column, Vocabulary
from smsched.io.tables.sheets.titles import is_titled
from smsched.io.tables.values.contents import contents

_COUNTS = (
    "copies, how many, count, quantity, qty, available, kapazität, anzahl, capacité, capacidad, capacidade, "
    "capacità, capaciteit, aantal"
)
_SPELLINGS = {
    "resource": "resources, resource name, name, crew, ressource, betriebsmittel, recurso, risorsa, middel, "
    + ", ".join(sorted(TOOLS)),
    "capacity": f"{_COUNTS}, size, people",
    "during": "held, held during, when held, needed during, needed for, während, pendant, durante, tijdens",
    "each_job": "every job, per job, each order, every order, per order, demand, je auftrag, pro auftrag",
    "shifts": "shift, working hours, schicht, schichten, arbeitszeit, arbeitszeiten, horaires, horario, "
    "turnos, turni, ploegen, werktijden",
    "down_from": "downtime from, unavailable from, away from, gesperrt von, gesperrt ab, abwesend von",
    "down_to": "down until, downtime to, downtime until, unavailable to, unavailable until, away to, away "
    "until, gesperrt bis, abwesend bis",
}
_OF_TOOLS = {
    "capacity": f"{_COUNTS}, number of copies, no of copies, exemplare, kopien, menge, exemplaires, "
    "quantité, copias, ejemplares, cantidad, cópias, quantidade, copie, esemplari, quantità, exemplaren",
}
_OF_CREWS = {
    "capacity": f"{_COUNTS}, size, people, crew size, team size, headcount, persons, größe, stärke, "
    "personen, mitarbeiter, effectif, taille, personnes, tamaño, personas, tamanho, pessoas, persone, "
    "dimensione, grootte",
    "during": f"{_SPELLINGS['during']}, does, role, task, work, duty, function, activity, "
    "sets up or runs, aufgabe, tätigkeit, rolle, funktion, rôle, tâche, tarea, función, tarefa, função, "
    "compito, ruolo, taak, rol",
    "days": "day, weekdays, tage, wochentage, jours, días, dias, giorni, dagen",
    "from": "start, von, beginn, de, début, desde, inicio, início, dalle, inizio, van",
    "to": "end, until, bis, ende, à, fin, hasta, até, fim, alle, fine, tot",
    "machines": "machine, presses, lines, maschinen, máquinas, macchine",
}
_FIELDS = {
    kind: Vocabulary(**_SPELLINGS | own)  # type: ignore[arg-type]
    for kind, own in (("resources", {}), ("tools", _OF_TOOLS), ("crews", _OF_CREWS))
}
RESOURCE_SHEETS = tuple(_FIELDS)


def resource_header(table: Table) -> Header:
    """On the sheets Tools and Crews, the names are in the first column unless another is headed as a tool."""
    kind = kind_of(table)
    finder = HeaderFinder(_FIELDS[kind])
    header = finder.best(table, table.head()) if kind == "resources" else finder.widest(table)
    if kind != "resources":
        others = {column.index_in_row for column in header.columns if column.field != "resource"}
        free = [(at, title) for at, title in enumerate(header.titles) if title and at not in others]
        named = [(at, title) for at, title in free if kind == "tools" and subject_of(title) == ("tool",)]
        header.drop(header.get("resource"))
        header.columns += [Column(at, title, "resource", None, None, 0) for at, title in (named or free)[:1]]
    return header


def lists_resources(table: Table) -> bool:
    """Whether a sheet has names and capacities, and is not some other list."""
    header = resource_header(table)
    if kind_of(table) != "resources":
        rows = list(table.entries(header.row))
        kinds = {contents(rows, column.index_in_row).kind for column in header.get("capacity")}
        if not rows or not (table.explained or kinds & {"number", ""}):
            return False
        texts = [table.title, *(text_of(cell) for _, cells in rows for cell in cells)]
        if kind_of(table) == "crews" and not (table.explained or any(map(work_of, texts))):
            return False  # a list of the staff
    return bool(header.get("resource") and header.get("capacity"))


def kind_of(table: Table) -> str:
    return next((kind for kind in RESOURCE_SHEETS if is_titled(table.title, kind)), "resources")


def work_of(text: str) -> str | None:
    """By the words for what a crew does, unless there are both kinds."""
    sets_up = has_word(text, SETTING) or bool(phrase(text).ideas & {"setup", "change"})
    runs = has_word(text, OPERATING) or "process" in phrase(text).ideas
    return None if sets_up == runs else "setup" if sets_up else "processing"
