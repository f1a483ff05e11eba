"""Problems, users' functions and hand-made studies for the tests of the harness."""

import os
import subprocess
import sys
import time

from smsched import FlowShop
from smsched.study import Study

SHOPS = {
    "small": FlowShop([[3, 1], [1, 4], [2, 2]]),
    "large": FlowShop([[5, 1, 2], [1, 6, 3], [4, 4, 1], [2, 3, 7]]),
}


def forwards(problem):
    return list(range(problem.n_jobs))


def backwards(problem):
    return forwards(problem)[::-1]


def made_up(objectives, reference=None, bounds=None, classes=None):
    """A study from {instance: {method: [objective of each seed, None for a failure]}}."""
    instances, runs, outcomes = [], [], {}
    for name, methods in objectives.items():
        best, lower = (reference or {}).get(name, (None, None))
        shape = {"jobs": 10 * len(name), "machines": 1, "class": (classes or {}).get(name, "")}
        instances.append({"instance": name, "best": best, "lower_bound": lower} | shape)
        for method, values in methods.items():
            bound = (bounds or {}).get((name, method), 0)
            for seed, value in enumerate(values):
                runs.append([name, method, seed, 9, len(runs)])
                outcome = {"status": "failed", "error": f"{method} broke"}
                if value is not None:
                    outcome = {"status": "optimal" if value == bound else "feasible", "objective": value}
                    outcome |= {"lower_bound": bound, "trace": [(0.1, value + 10), (0.5 + seed, value)]}
                outcomes[runs[-1][-1]] = outcome | {
                    "runtime": 1.0 + seed,
                    "environment": {"processor": "test"},
                }
    labels = list(dict.fromkeys(run[1] for run in runs))
    return Study({"instances": instances, "methods": labels, "runs": runs}, outcomes)


def start_script(folder, source, *arguments):
    (folder / "script.py").write_text(source)
    command = [sys.executable, "-B", "script.py", *arguments]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    return subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True)


def run_script(folder, source, *arguments):
    with start_script(folder, source, *arguments) as script:
        output = script.stdout.read()
    assert script.returncode == 0
    return output


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def has_ended(pid):
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return True
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True).stdout
    return state.strip()[:1] in ("", "Z")
