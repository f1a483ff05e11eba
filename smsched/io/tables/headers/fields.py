"""The columns of a job table: their spellings, the phrasings of other headers, and their kinds."""

from smsched.io.tables.headers.vocabulary import Phrasing, Vocabulary

JOB_NAMES = (
    "job, job name, job id, job no, job number, job nr, order id, order no, order number, order nr, "
    "work order, production order, name, order, id, task, task name, task id, batch, lot, item, part"
)

LAGS = ("least_lag", "most_lag")  # a cell may list several
DEMANDS = ("needs", "tool")  # a table may have several columns of each
PLACEMENTS = ("fixed_machine", "running_on")  # likewise
RULE_LABELS = ("after", "pausable", *PLACEMENTS, *LAGS, *DEMANDS)
GROUPING = ("job", "order_line", "machine", "stage")
LABELS = (*GROUPING, "family", "attribute", "previous", "next", "status", "component", *RULE_LABELS)
TIMES = ("processing", "rate", "piece_time")
COUNTS = ("quantity", "quantity_done", "cavities")
MOMENTS = ("due", "window_start", "window_end", "release", "hard_deadline", "fixed_start")
DUE_DATES = ("due", "window_start", "window_end", "hard_deadline")
ENDS = ("due", "window_end", "hard_deadline")  # a date without a time is the end of that day
DURATIONS = ("processing", "piece_time", "setup", "initial_setup")
WEIGHTS = ("earliness_weight", "tardiness_weight")
PER_TIME = ("rate", *WEIGHTS, "completion_weight")
PER_MACHINE = ("processing", "initial_setup", "setup", "rate", "piece_time", "machine_cost")
MONEY = ("late_fee", "rejection_cost", "machine_cost")  # paid once
TIME_OF_DAY = {f"{field}_clock": field for field in MOMENTS}  # the second of two columns

_WHEN = "date time clock unit job order plan"
_LONG = "time duration unit job process plan"
_COST = "job piece time unit per_time per_piece money rate"
_OF_ONE = "piece machine line unknown"  # in the speed of one machine
_PLACE = "machine|line|stage"

JOB_PHRASINGS = (
    Phrasing("job", "job|order id", "process"),
    Phrasing("job", "job|order", "process name", tier=1),
    Phrasing("job", "job|order id|name", "unknown", tier=2),
    Phrasing("job", "name", tier=3),
    Phrasing("job", "item", "id name", tier=4),
)
MACHINE_PHRASINGS = (
    Phrasing("machine", "machine", "id name"),
    Phrasing("machine", "line", "id name process", tier=1),
)
_RULE_COLUMNS = (
    Phrasing("hard_deadline", "hard deadline|due|ship|end|completion", f"{_WHEN} latest by", marked=True),
    Phrasing("due", "fixed deadline|due|ship", _WHEN, marked=True),
    Phrasing("fixed_start", "fixed|hard start", f"{_WHEN} due", marked=True),
    Phrasing("fixed_machine", "fixed|hard machine|line", "id name to", marked=True),
    Phrasing("after", "after", "job order id name start hard", marked=True),
    Phrasing("pausable", "pausable", "job order", marked=True),
    Phrasing("tardiness_weight", "late fee per_time", "money", marked=True),
    Phrasing("late_fee", "late fee", "fixed cost money job order ship per_piece", marked=True),
    Phrasing("late_fee", "late fixed cost", "money job order ship per_piece", marked=True),
    Phrasing("completion_weight", "completion weight|weighting", _COST, marked=True),
    Phrasing("completion_weight", "completion cost per_time", _COST, marked=True),
)

JOB_FIELDS = Vocabulary(
    per_machine=(*PER_MACHINE, "needs"),  # "needs:NAME" names a resource
    rates=PER_TIME,
    unlisted=("status", "component", "quantity_done", "cavities", "tool", "attribute"),
    phrasings=(
        *_RULE_COLUMNS,
        Phrasing("order_line", "position", "order item id"),
        Phrasing("order_line", "line order|item", "id"),
        *JOB_PHRASINGS,
        *MACHINE_PHRASINGS,
        Phrasing("stage", "stage", "id name"),
        Phrasing("family", "family", "item job setup id name"),
        Phrasing("tardiness_weight", "late cost|weight|weighting", _COST),
        Phrasing("earliness_weight", "early cost|weight|weighting", _COST),
        Phrasing("tardiness_weight", "weight|weighting", "job priority", tier=1),
        Phrasing("release", "release", f"{_WHEN} from item earliest"),
        Phrasing("release", "earliest start", _WHEN),
        Phrasing("window_start", "earliest due|ship|end", _WHEN),
        Phrasing("window_start", "window start|from", f"{_WHEN} due ship"),
        Phrasing("window_end", "latest due|ship|end", _WHEN),
        Phrasing("window_end", "window end|to|by", f"{_WHEN} due ship"),
        Phrasing("due", "due", f"{_WHEN} ship want end by"),
        Phrasing("due", "due date|ship|clock", f"{_WHEN} want end by unknown"),
        Phrasing("due", "ship", "date want by job order plan"),
        Phrasing("due", "ship date|by", "clock time unit want job order plan unknown"),
        Phrasing("due", "want date|by|end", f"{_WHEN} unknown"),
        Phrasing("due", "end by", _WHEN),
        Phrasing("initial_setup", "first setup", _LONG),
        Phrasing("setup", "setup", _LONG),
        Phrasing("setup", f"setup {_PLACE} number|unknown", _LONG, names_machine=True),
        Phrasing("rate", "per_time", "rate piece quantity item process plan machine line unknown"),
        Phrasing("rate", "rate", "piece process plan machine line"),
        Phrasing("rate", "per_time number", f"rate quantity process {_OF_ONE}", tier=1),
        Phrasing("piece_time", "time|duration|unit piece|per_piece", f"{_LONG} cycle rate item unknown"),
        Phrasing("piece_time", "time|duration|unit per_piece number", f"{_LONG} piece"),
        Phrasing("piece_time", "cycle", _LONG, tier=1),
        Phrasing("piece_time", "time|unit|cycle per_piece|cycle number", f"{_LONG} {_OF_ONE}", tier=2),
        Phrasing("quantity", "quantity", "job order plan piece"),
        Phrasing("quantity", "quantity", "job order plan piece want unknown", tier=1),
        Phrasing("quantity", "piece", "id", tier=1),
        Phrasing("processing", "duration|time", "process job unit"),
        Phrasing("processing", "process", "job unit"),
        Phrasing("processing", f"{_PLACE} number", _LONG, names_machine=True),
        Phrasing("processing", "time|duration|process number", f"{_LONG} unknown", names_machine=True),
        Phrasing("processing", f"{_PLACE} unknown", _LONG, tier=1, names_machine=True),
        Phrasing("processing", "duration|unit", f"{_LONG} order machine stage want unknown", tier=1),
        Phrasing("processing", "time|process", f"{_LONG} machine stage want unknown", tier=1),
    ),
    job=JOB_NAMES,
    processing="processing time, processing times, process time, proc time, duration, run time, "
    "production time, machine time, time, hours, minutes, p",
    due="due date, due dates, due time, due date time, due by, due at, deadline, delivery date, d",
    window_start="window from, due from, due window start, earliest due, earliest due date, "
    "earliest completion, earliest finish, earliest end, earliest",
    window_end="window to, due to, due window end, latest due, latest due date, latest completion, "
    "latest finish, latest end, latest",
    earliness_weight="early weight, earliness cost, earliness penalty, early cost, early penalty, "
    "holding cost, alpha",
    tardiness_weight="weight, weights, tardy weight, late weight, lateness weight, tardiness cost, "
    "tardiness penalty, late cost, late penalty, beta, w",
    release="release date, release time, released, ready, ready time, ready date, available, available from, "
    "earliest start, arrival, arrival time, r",
    family="product family, job family, setup family, setup group, product group, group, "
    "product type, product",
    initial_setup="initial setup time, first setup",
    setup="setup time, changeover, changeover time",
    hard_deadline="drop dead date, no later than",
    after="predecessor, predecessors, depends on",
    least_lag="lag, time lag, min lag, minimum lag, min wait, minimum wait, least wait, wait at least, "
    "mindestabstand, mindestwartezeit, min wartezeit, min liegezeit, mindestliegezeit, attente min, "
    "attente minimale, espera mínima, attesa minima, minimale wachttijd",
    most_lag="max lag, maximum lag, max wait, maximum wait, most wait, wait at most, höchstabstand, "
    "maximale wartezeit, max wartezeit, max liegezeit, maximale liegezeit, attente max, attente maximale, "
    "espera máxima, attesa massima, maximale wachttijd",
    needs="requires, resources needed, required resources, benötigt, necesita, richiede",
    pausable="can pause, may pause",
    fixed_machine="pinned machine, allowed machines, eligible machines, zulässige maschinen, "
    "machines autorisées, máquinas permitidas, macchine ammesse, toegestane machines",
    running_on="läuft auf, en cours sur, en curso en, em curso em, in corso su, loopt op",
    fixed_start="pinned start",
    late_fee="late fees",
    completion_weight="completion weights",
    # Not "reject cost", which in a plant is that of scrap.
    rejection_cost="rejection costs, rejection penalty, outsourcing cost, subcontracting cost, "
    "ablehnungskosten, coût de rejet, coste de rechazo, custo de rejeição, costo di rifiuto",
    machine_cost="machine costs, assignment cost, maschinenkosten",
)
