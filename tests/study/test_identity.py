import pickle
import sys
import threading

import pytest

from smsched.study.running import design
from smsched.study.running.identity import Digester
from smsched.study.running.shipping import pack
from tests.study.helpers import SHOPS


def digest(source):
    cell = {"__name__": "__main__"}
    exec(source, cell)
    return Digester()(cell["f"])


@pytest.mark.parametrize(
    "template",
    [
        "f = lambda p: ?",
        "f = lambda p, k=?: k",
        "def f(p, *, k=?): return k",
        "K = ?\nf = lambda p: [K for _ in p]",
        "f = (lambda k: lambda p: k)(?)",
        "def g(): return h()\ndef h(): return g() + ?\nf = lambda p: g()",
        "def f(p): return f.k\nf.k = ?",
        "import numpy as np\nW = np.zeros(5000)\nW[2500] = ?\nf = lambda p: W",
        "import numpy as np\nR = np.random.default_rng(?)\nf = lambda p: R",
        "import pandas as pd\nT = pd.DataFrame({'a': ['x', 'y'], 'b': [0, ?]})\nf = lambda p: T",
        "import functools\nf = functools.partial(max, ?)",
        "import functools\n@functools.cache\ndef f(p): return ?",
        "import contextlib\n@contextlib.contextmanager\ndef g(): yield ?\nf = lambda p: g",
        "import numba\ng = numba.njit(lambda: ?)\nf = lambda p: g()",
        "import numba\ng = numba.vectorize(lambda x: ?)\nf = lambda p: g()",
        "class A:\n    def g(self): return ?\nclass B(A): pass\nf = B().g",
        "class A:\n    @property\n    def k(self): return ?\nf = lambda p: A().k",
        "import dataclasses\n@dataclasses.dataclass\nclass A:\n    k: int\nf = A(?)",
        "import enum\nclass A(enum.Enum):\n    K = ?\nf = lambda p: A.K",
        "import collections\nD = collections.defaultdict(list, k={?})\nf = lambda p: D",
        "import smsched\nP = smsched.FlowShop([[?]])\nf = lambda p: P",
    ],
)
def test_digest_follows_code_and_data_but_not_position(template):
    one, two = template.replace("?", "1"), template.replace("?", "2")
    assert digest(one) == digest("\n\n" + one) != digest(two)


@pytest.mark.parametrize("use", ["import outer\nf = lambda p: outer.g()", "def f(p):\n    import outer"])
def test_digest_follows_the_users_modules(tmp_path, monkeypatch, use):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "own" / "deep").mkdir(parents=True)
    (tmp_path / "own" / "__init__.py").write_text("raise SystemExit")
    (tmp_path / "outer.py").write_text("def g():\n    from own.deep.inner import K\n    return K\n")
    digests = []
    for value in (1, 1, 2):
        (tmp_path / "own" / "deep" / "inner.py").write_text(f"K = {value}\n")
        digests.append(digest(use))
        sys.modules.pop("outer", None)
    assert digests[0] == digests[1] != digests[2]


def test_key_covers_the_budget_and_our_own_code(monkeypatch):
    def key(options=None, **changes):
        budget = {"seeds": [0], "time_limit": 1, "threads": 1, "timeout": None} | changes
        (task,) = design.make_tasks(
            {"a": SHOPS["small"]}, design.make_configurations(("ig", options or {}), budget)
        ).values()
        return task.key

    assert key() == key(time_limit=1.0)
    assert key({"iterations": 3, "destroy": 2}) == key({"destroy": 2, "iterations": lambda shop: shop.n_jobs})
    keys = [key(), key(seeds=[1]), key(time_limit=2), key(threads=2), key(timeout=9), key({"destroy": 2})]
    monkeypatch.setattr(design, "solver_digest", lambda: "another release")
    assert len({*keys, key()}) == 7


LOCK = threading.Lock()


def uses_a_lock(problem):
    with LOCK:
        return [0]


def test_function_that_cannot_be_copied_is_sent_by_name():
    digester = Digester()
    digester(uses_a_lock)
    assert pickle.loads(pack(uses_a_lock, digester.own_modules)) is uses_a_lock
