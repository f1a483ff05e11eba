"""The published one-machine methods against their papers' figures."""

from functools import partial
from statistics import mean

import smsched
from benchmarks.common import Bench, Instance, main, side_by_side, sized, without_setups

# The GVNS column of Table 4 in Kirlik and Oguz (2012), for the first instance of each class.
KIRLIK_GVNS = {
    1: 471, 11: 2998, 21: 0, 31: 0, 41: 69242, 51: 49761,
    61: 75916, 71: 145007, 81: 383485, 91: 339933, 101: 352990, 111: 342752,
}  # fmt: skip


def excess(objective: float, reference: float) -> float:
    """A miss of a reference of 0 counts as 100 %."""
    return objective / reference - 1 if reference else float(objective > 0)


def _enumerate(bench: Bench, instance: Instance) -> tuple[bool, float]:
    smsched.solve(instance.problem, "ie", iterations=1)  # loads the kernels
    result = bench.solve(instance, "ie", time_limit=900, threads=1)
    return result.status == "optimal", result.runtime


def ie(bench: Bench) -> None:
    """On one thread each, two instances at a time."""
    for n, target, paper in ((12, 1, 6.1), (14, 60, 278)):
        instances = map(without_setups, bench.instances("smspetp-rosa", sized(n, n)))
        with side_by_side() as pool:
            results = list(pool.map(partial(_enumerate, bench), instances))
        proven, seconds = sum(optimal for optimal, _ in results), mean(runtime for _, runtime in results)
        bench.report(
            f"ie, Rosa without setups, {n} jobs",
            f"{proven} of {len(results)} proven, mean {seconds:.2f} s",
            f"all, under {target} s; paper {paper} s",
            proven == len(results) and seconds < target,
        )


def gvns_rosa(bench: Bench) -> None:
    small = bench.instances("smspetp-rosa", sized(1, 15))
    hits = mean(bench.solve(instance, "gvns-rosa").objective == instance.best for instance in small)
    bench.report("gvns-rosa, Rosa up to 15 jobs", f"{hits:.1%} optimal", "95 %", hits >= 0.95)
    times = [bench.solve(i, "gvns-rosa").runtime for i in bench.instances("smspetp-rosa", sized(50, 50))]
    measured = f"mean {mean(times):.1f} s, longest {max(times):.1f} s"
    bench.report("gvns-rosa, Rosa, 50 jobs", measured, "mean under 10 s; paper 43 s", mean(times) < 10)


def gvns_kirlik(bench: Bench) -> None:
    paper = {f"wt_sds_{number}": value for number, value in KIRLIK_GVNS.items()}
    excesses = []
    for instance in bench.instances("wtsds", paper.__contains__):
        best = float("inf")
        for seed in range(20):
            if best > instance.best:  # no later run can beat a proven optimum
                best = min(best, bench.search(instance, "gvns-kirlik", seed=seed).objective)
        excesses.append(excess(best, paper[instance.name]))
    what = "gvns-kirlik, every tenth wtsds, best of 20"
    bench.report(what, f"{mean(excesses):+.2%} from the paper's GVNS", "+1 %", mean(excesses) <= 0.01)


def aga(bench: Bench) -> None:
    excesses = []
    for instance in bench.instances("smspetp-gomes", sized(1, 20)):
        # Where the set has no proven value, our own bound stands in; it can only overstate the excess.
        optimum = instance.best if instance.proven else bench.solve(instance).lower_bound
        excesses += [excess(bench.solve(instance, "aga", seed=seed).objective, optimum) for seed in range(3)]
    measured = f"{mean(excesses):.2%} above the optimum"
    bench.report("aga, Gomes up to 20 jobs, 3 seeds", measured, "1 %", mean(excesses) <= 0.01)


if __name__ == "__main__":
    main(__doc__, {"ie": ie, "gvns-rosa": gvns_rosa, "gvns-kirlik": gvns_kirlik, "aga": aga})
