"""`compare`."""

import collections
import logging
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from smsched.models.errors import InputError
from smsched.models.inputs.keywords import explains_keywords
from smsched.models.options import limit, whole_number
from smsched.models.text import printable
from smsched.study.results import Study
from smsched.study.running.design import certifying_tasks, make_configurations, make_tasks
from smsched.study.running.dispatch import as_executor, run_locally, run_on
from smsched.study.running.instances import describe, named_problems
from smsched.study.running.progress import Counter
from smsched.study.running.protocol import protocol
from smsched.study.running.task import Task
from smsched.study.store import Outcome, Store

Seconds = float | Callable[[Any], float] | None


@explains_keywords
def compare(
    problems: Any,
    methods: Any,
    *,
    seeds: int | Iterable[int] | Callable[[Any], int | Iterable[int]] = 1,
    time_limit: Seconds = 60,
    store: str | os.PathLike[str] | None = None,
    executor: Any = None,
    reference: Mapping[str, Any] | str | os.PathLike[str] | None = None,
    classes: Mapping[str, object] | Callable[[str], object] | None = None,
    threads: int = 1,
    workers: int | None = None,
    timeout: Seconds = None,
    retry_failed: bool = False,
    progress: bool = True,
    certificates: bool | float = False,
) -> Study:
    """Run every method on every problem with every seed. Ctrl-C returns the runs that have finished.

    Args:
        problems: Problems, custom models or files, in a list or in a dict by name. A list may also hold
            folders. On a custom model, "auto" is its `solve`, and it checks and costs all other answers.
        methods: In a list or in a dict by label. Each is a method's name, a function from a problem to an
            order, or a pair of either with a dict of options. A function also gets whichever of `seed`,
            `time_limit`, `threads` and `report` it has as parameters, and may call `report(order)` or
            `report(bound=x)` at each improvement. Options may set a method's own `seeds`, `time_limit`,
            `threads` and `timeout`. For a named method, an option may be a function of the problem, and
            `target` ends a run at that objective.
        seeds: How many, counting from 0, or which; or a function from the problem to either.
        time_limit: Seconds per run, a function from the problem to seconds, or None for no limit.
        store: A file that gets each run as it finishes. Runs that it already has are not repeated.
        executor: A Dask client or a `concurrent.futures` executor, in place of local processes.
        reference: Published values, which no method sees: a dict from the instance's name to the best
            known value or to (best, lower bound), or a CSV file with the columns instance, best, lower_bound.
        classes: A dict or a function from an instance's name to its class, for `by="class"`.
        threads: Threads per run.
        workers: Local runs at once; by default the cores divided by `threads`.
        timeout: Seconds after which a run counts as hung; by default 1.5 times the time limit plus 5.
        retry_failed: Repeat the failures in the store.
        progress: Count the runs on standard error.
        certificates: Make and verify one for each instance, in a run of its own that is in no table of
            methods. A number gives its seconds, in place of `time_limit`.

    Raises:
        InputError: An argument is bad, or a named method fits none of the problems.
    """
    if workers is not None:
        whole_number("workers", workers, 1, 1024)
        if executor is not None:
            raise InputError("workers: it counts local processes, so leave it out when there is an executor")
    remote = None if executor is None else as_executor(executor)
    named = named_problems(problems, (store, reference))
    instances = describe(named, reference, classes)
    budget = {
        "seeds": list(seeds) if isinstance(seeds, Iterator) else seeds,
        "time_limit": time_limit,
        "threads": threads,
        "timeout": timeout,
    }
    configurations = make_configurations(methods, budget)
    tasks = make_tasks(named, configurations)
    certifying = {}
    if certificates is not False:
        seconds = (
            {} if certificates is True else {"time_limit": limit("certificates", certificates, "seconds")}
        )
        certifying = certifying_tasks(named, budget | {"timeout": None} | seconds)
    design: dict[str, Any] = {
        "instances": instances,
        "methods": [config.label for config in configurations],
        "runs": [[*run, task.time_limit, task.key] for run, task in tasks.items()],
        "protocol": protocol(configurations, tasks),
    }
    design |= {"certifying": {name: task.key for name, task in certifying.items()}} if certifying else {}
    planned = [*tasks.values(), *certifying.values()]
    file = None if store is None else Store(store)
    outcomes: dict[str, Outcome] = {}
    if file:
        file.begin(design)
        outcomes = {k: run for k, run in file.outcomes.items() if not (retry_failed and run.get("error"))}
    distinct = {task.key: task for task in planned}
    missing = [task for key, task in distinct.items() if key not in outcomes]
    # Equal tasks run once, but count once for each label and instance, as they do in the tables.
    copies = collections.Counter(task.key for task in planned)
    stored = [outcomes[task.key]["status"] for task in planned if task.key in outcomes]
    counter = Counter(len(planned), len(stored), stored.count("failed"), progress)

    def receive(task: Task, outcome: Outcome) -> None:
        if file and not outcome.get("transient"):
            file.add(task.key, outcome)
        outcomes[task.key] = outcome
        counter.count(copies[task.key], failed=outcome["status"] == "failed")

    try:
        if remote is None:
            run_locally(missing, workers, receive)
        else:
            run_on(remote, missing, receive)
    except KeyboardInterrupt:
        pass  # `Study.pending` says how many runs are missing
    finally:
        counter.close()
    study = Study(design, outcomes)
    _announce(study)
    return study


def _announce(study: Study) -> None:
    log = logging.getLogger("smsched")
    if study.pending:
        log.warning("smsched: interrupted with %d run(s) to go", study.pending)
    for method, failed in study.failures.groupby("method", sort=False):
        first = failed.iloc[0]
        text = f"{method} failed in {len(failed)} run(s), first on {first.instance}: {first.error}"
        log.warning("smsched: %s", printable(text))
    for error in study.errors:
        log.error("smsched: error: %s", printable(error))
