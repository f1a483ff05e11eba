"""A real Dask cluster, on loopback."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

from smsched.study import Study, compare
from smsched.study.running import dispatch
from tests.study.helpers import SHOPS, backwards, forwards

distributed = pytest.importorskip("distributed")
psutil = pytest.importorskip("psutil")


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False, "allowed_failures": 1},
        worker_dashboard_address="127.0.0.1:0",  # with None, older versions listen on every interface
        local_directory=str(tmp_path_factory.mktemp("dask")),
    )
    with cluster, distributed.Client(cluster, set_as_default=False) as connected:
        for process in map(psutil.Process, [os.getpid(), *connected.run(os.getpid).values()]):
            listening = [c.laddr.ip for c in process.net_connections() if c.status == psutil.CONN_LISTEN]
            assert set(listening) <= {"127.0.0.1"}
        yield connected


def test_cluster_gives_what_local_processes_give(client, tmp_path):
    methods = {
        "lambda": lambda problem: backwards(problem),
        "neh": "neh",
        "dies": lambda problem: os._exit(1),
    }
    workers = client.run(os.getpid)
    study = compare(SHOPS["large"], methods, executor=client, store=tmp_path)
    columns = ["method", "objective", "lower_bound", "status", "error"]
    assert study.runs[columns].equals(compare(SHOPS["large"], methods, workers=1).runs[columns])
    assert study.failures.method.tolist() == ["dies"]
    assert client.run(os.getpid) == workers
    assert Study.load(tmp_path).pending == 0


def test_command_line_takes_the_schedulers_address(client, tmp_path, capsys):
    from smsched.cli import main

    (tmp_path / "shop.csv").write_text("job,processing:saw,processing:drill\na,1,2\nb,2,1\n")
    before = sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
    assert (
        main(["compare", str(tmp_path / "shop.csv"), "-m", "neh", "--scheduler", client.scheduler.address])
        == 0
    )
    assert "neh" in capsys.readouterr().out
    assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) == before + 1


def test_lost_worker_loses_no_run(client, tmp_path):
    workers = set(client.run(os.getpid).values())

    def kills_its_worker_once(problem, seed):
        if seed == 1 and not (tmp_path / "killed").exists():
            assert os.getppid() in workers
            (tmp_path / "killed").touch()
            os.kill(os.getppid(), signal.SIGKILL)
        return forwards(problem)

    study = compare(SHOPS["small"], kills_its_worker_once, seeds=4, executor=client)
    assert (tmp_path / "killed").exists()
    assert study.runs.objective.tolist() == [10] * 4


def test_run_that_the_executor_loses_is_a_failure_but_is_not_stored(tmp_path, monkeypatch):
    def other_release(task, run=dispatch.run_remotely):
        monkeypatch.setattr("smsched.versions.__version__", "0.0")
        return run(task)

    monkeypatch.setattr(dispatch, "run_remotely", other_release)
    with ThreadPoolExecutor(1) as pool:
        study = compare(SHOPS["small"], forwards, executor=pool, store=tmp_path)
    assert "it has smsched 0.0" in study.failures.error[0]
    assert Study.load(tmp_path).pending == 1
