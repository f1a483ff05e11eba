"""The columns of a job table: their spellings, the rules for other headers, and their kinds."""

from smsched.io.tables.headers.vocabulary import Rule, Vocabulary

JOB_NAMES = (
    "job, job name, job id, job no, job number, job nr, order id, order no, order number, order nr, "
    "work order, production order, name, order, id, task, task name, task id, batch, lot, item, part"
)

RULE_LABELS = ("after", "pausable", "fixed_machine")
GROUPING = ("job", "order_line", "machine", "stage")
LABELS = (*GROUPING, "family", "previous", "next", "status", "component", *RULE_LABELS)
TIMES = ("processing", "rate", "piece_time")
COUNTS = ("quantity", "quantity_done", "cavities")
MOMENTS = ("due", "window_start", "window_end", "release", "hard_deadline", "fixed_start")
DUE_DATES = ("due", "window_start", "window_end", "hard_deadline")
ENDS = ("due", "window_end", "hard_deadline")  # a date without a time is the end of that day
DURATIONS = ("processing", "piece_time", "setup", "initial_setup")
WEIGHTS = ("earliness_weight", "tardiness_weight")
PER_TIME = ("rate", *WEIGHTS, "completion_weight")
PER_MACHINE = ("processing", "initial_setup", "setup", "rate", "piece_time")
TIME_OF_DAY = {f"{field}_clock": field for field in MOMENTS}  # the second of two columns

_WHEN = "date time clock unit job order plan"
_LONG = "time duration unit job process plan"
_COST = "job piece time unit per_time per_piece money rate"
_OF_ONE = "piece machine line unknown"  # in the speed of one machine
_PLACE = "machine|line|stage"

JOB_RULES = (
    Rule("job", "job|order id", "process"),
    Rule("job", "job|order", "process name", tier=1),
    Rule("job", "job|order id|name", "unknown", tier=2),
    Rule("job", "name", tier=3),
    Rule("job", "item", "id name", tier=4),
)
MACHINE_RULES = (Rule("machine", "machine", "id name"), Rule("machine", "line", "id name process", tier=1))
_RULE_COLUMNS = (
    Rule("hard_deadline", "hard deadline|due|ship|end|completion", f"{_WHEN} latest by", marked=True),
    Rule("due", "fixed deadline|due|ship", _WHEN, marked=True),
    Rule("fixed_start", "fixed|hard start", f"{_WHEN} due", marked=True),
    Rule("fixed_machine", "fixed|hard machine|line", "id name to", marked=True),
    Rule("after", "after", "job order id name start hard", marked=True),
    Rule("pausable", "pausable", "job order", marked=True),
    Rule("tardiness_weight", "late fee per_time", "money", marked=True),
    Rule("late_fee", "late fee", "fixed cost money job order ship per_piece", marked=True),
    Rule("late_fee", "late fixed cost", "money job order ship per_piece", marked=True),
    Rule("completion_weight", "completion weight|weighting", _COST, marked=True),
    Rule("completion_weight", "completion cost per_time", _COST, marked=True),
)

JOB_FIELDS = Vocabulary(
    per_machine=PER_MACHINE,
    rates=PER_TIME,
    unlisted=("status", "component", "quantity_done", "cavities"),
    rules=(
        *_RULE_COLUMNS,
        Rule("order_line", "position", "order item id"),
        Rule("order_line", "line order|item", "id"),
        *JOB_RULES,
        *MACHINE_RULES,
        Rule("stage", "stage", "id name"),
        Rule("family", "family", "item job setup id name"),
        Rule("tardiness_weight", "late cost|weight|weighting", _COST),
        Rule("earliness_weight", "early cost|weight|weighting", _COST),
        Rule("tardiness_weight", "weight|weighting", "job priority", tier=1),
        Rule("release", "release", f"{_WHEN} from item earliest"),
        Rule("release", "earliest start", _WHEN),
        Rule("window_start", "earliest due|ship|end", _WHEN),
        Rule("window_start", "window start|from", f"{_WHEN} due ship"),
        Rule("window_end", "latest due|ship|end", _WHEN),
        Rule("window_end", "window end|to|by", f"{_WHEN} due ship"),
        Rule("due", "due", f"{_WHEN} ship want end by"),
        Rule("due", "due date|ship|clock", f"{_WHEN} want end by unknown"),
        Rule("due", "ship", "date want by job order plan"),
        Rule("due", "ship date|by", "clock time unit want job order plan unknown"),
        Rule("due", "want date|by|end", f"{_WHEN} unknown"),
        Rule("due", "end by", _WHEN),
        Rule("initial_setup", "first setup", _LONG),
        Rule("setup", "setup", _LONG),
        Rule("setup", f"setup {_PLACE} number|unknown", _LONG, names_machine=True),
        Rule("rate", "per_time", "rate piece quantity item process plan machine line unknown"),
        Rule("rate", "rate", "piece process plan machine line"),
        Rule("rate", "per_time number", f"rate quantity process {_OF_ONE}", tier=1),
        Rule("piece_time", "time|duration|unit piece|per_piece", f"{_LONG} cycle rate item unknown"),
        Rule("piece_time", "time|duration|unit per_piece number", f"{_LONG} piece"),
        Rule("piece_time", "cycle", _LONG, tier=1),
        Rule("piece_time", "time|unit|cycle per_piece|cycle number", f"{_LONG} {_OF_ONE}", tier=2),
        Rule("quantity", "quantity", "job order plan piece"),
        Rule("quantity", "quantity", "job order plan piece want unknown", tier=1),
        Rule("quantity", "piece", "id", tier=1),
        Rule("processing", "duration|time", "process job unit"),
        Rule("processing", "process", "job unit"),
        Rule("processing", f"{_PLACE} number", _LONG, names_machine=True),
        Rule("processing", "time|duration|process number", f"{_LONG} unknown", names_machine=True),
        Rule("processing", f"{_PLACE} unknown", _LONG, tier=1, names_machine=True),
        Rule("processing", "duration|unit", f"{_LONG} order machine stage want unknown", tier=1),
        Rule("processing", "time|process", f"{_LONG} machine stage want unknown", tier=1),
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
    pausable="can pause, may pause",
    fixed_machine="pinned machine",
    fixed_start="pinned start",
    late_fee="late fees",
    completion_weight="completion weights",
)
