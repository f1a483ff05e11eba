"""Ribeiro et al.: the adaptive genetic algorithm. Table III, measured from the optimum where it is proven."""

import smsched
from benchmarks.common import Instance
from benchmarks.papers.common import Reproduction, beside, claim, distance, main, published, spread

# Percent above the best value known then: of the mean run and of the best run.
TABLE_3 = published("""
jobs mean min   gomes_mean
8    0.00 0.00  0.03
9    0.15 0.00  0.06
10   0.24 0.00  0.02
11   0.03 0.00  0.12
12   0.07 0.00  0.21
15   0.76 0.00  1.47
20   0.73 0.00  1.65
25   1.02 0.00  2.32
30   1.60 0.00  3.34
40   2.15 -0.25 4.38
50   3.72 -0.60 6.13
75   4.59 -1.48 10.89
""")


def table_3(paper: Reproduction) -> None:
    counts, seeds, proof_time = paper.pick(
        ({8: 3, 10: 3, 12: 3, 15: 3, 20: 3, 25: 2, 30: 1}, 3, 5),
        (dict.fromkeys([8, 9, 10, 11, 12, 15], 12) | {20: 6, 25: 4, 30: 3, 40: 2}, 5, 20),
        (dict.fromkeys(TABLE_3.index, 12), lambda problem: 20 if problem.n_jobs == 75 else 30, 600),
    )
    folder, known = paper.folder("smspetp-gomes"), paper.references("smspetp-gomes")
    paths = [p for n, count in counts.items() for p in spread(sorted(folder.glob(f"INST{n:02}*")), count)]
    instances = [Instance(path.stem, smsched.read(path), **known.get(path.stem, {})) for path in paths]
    aga = ("aga", {"descent_max": lambda problem: (2 if problem.n_jobs == 75 else 7) * problem.n_jobs})
    study = paper.study("aga", paper.prove("aga", instances, proof_time), {"aga": aga}, seeds=seeds)
    ours = study.summary("jobs").set_index("jobs")
    title = f"Table III: gap (%) of the mean and the best of {study.runs.seed.max() + 1} runs (paper: 30)"
    beside(f"{title}, from the optimum or best value", ours[["mean", "min"]], TABLE_3, mean=True)
    distance("aga", study, "jobs")

    rival = TABLE_3.gomes_mean[ours.index[ours.index >= 11]]
    behind = rival.index[ours["mean"][rival.index] >= rival].tolist()
    evidence = (
        f"{ours['mean'][rival.index].mean():.2f} against {rival.mean():.2f} %; behind at sizes {behind}"
    )
    print()
    claim("From 11 jobs, the mean gap is below that published for Gomes Jr. et al.", not behind, evidence)
    best = study.summary(["jobs", "instance"]).query("jobs <= 30")["min"]
    verdict = paper.if_decided(best.max() == 0)
    claim("Up to 30 jobs, the best run has the best value", verdict, f"on {(best == 0).sum()} of {len(best)}")
    claim("From 40 jobs, the best run beats the literature", None, "the paper does not list those values")


if __name__ == "__main__":
    main("ribeiro", __doc__, table_3)
