"""Benchmark formats in which changeovers decide: tours with windows or precedence, and unrelated machines.

A tour is one machine: a job of length 0 for each node, with the distances as setups.
"""

import re
from functools import partial
from typing import Any

import numpy as np

from smsched.io.published.scanner import Instances, Scanner
from smsched.models.machines import ParallelMachines, SingleMachine

_SECTION = "EDGE_WEIGHT_SECTION"
_FOR_DRAWING = ("DISPLAY_DATA_SECTION", "NODE_COORD_SECTION")  # beside a matrix, they give no distances


def tsptw(scanner: Scanner) -> Instances:
    """The number of nodes; the matrix; a window for the arrival at each node. Node 0 is the depot."""
    (n,) = scanner.row(1, "the number of nodes")
    scanner.check_size(n, setups=True)
    matrix = np.array([scanner.decimals(n, f"row {row + 1} of the matrix") for row in range(n)])
    windows = np.array([scanner.decimals(2, f"the window of node {node}") for node in range(n)])
    while scanner.peek().startswith("#"):
        scanner.line("")
    scanner.finish()
    release, deadline = np.roll(windows, -1, axis=0).T
    return {scanner.stem: partial(SingleMachine, **_tour(matrix), release=release, deadline=deadline)}


def tsplib(scanner: Scanner) -> Instances:
    """A header and a full matrix. ATSP is a closed tour; in SOP, -1 at (i, j) puts j before i."""
    header = {}
    while not (line := scanner.line(_SECTION)).upper().startswith(_SECTION):
        key, _, value = line.partition(":")
        if key.strip().upper() == "FIXED_EDGES_SECTION":
            scanner.fail("fixed edges cannot be kept; remove that section")
        header[key.strip().upper()] = value.strip().upper()
    kind, size = header.get("TYPE"), header.get("DIMENSION", "")
    if kind not in ("SOP", "ATSP", "TSP") or header.get("EDGE_WEIGHT_FORMAT") != "FULL_MATRIX":
        scanner.fail("expected the TYPE ATSP, TSP or SOP, and the EDGE_WEIGHT_FORMAT FULL_MATRIX")
    n = int(size) if re.fullmatch(r"[0-9]{1,9}", size) else 0
    scanner.check_size(n, setups=True)
    if kind == "SOP" and scanner.row(1, "the number of nodes") != [n]:
        scanner.fail(f"expected the DIMENSION, {n}, again")
    matrix = scanner.vector(n * n, "the matrix", negative=kind == "SOP").reshape(n, n)
    while scanner.peek().upper().startswith(_FOR_DRAWING):
        section = scanner.line("")
        for node in range(n):
            scanner.line(f"node {node + 1} of the {section}")
    if scanner.peek().upper() == "EOF":
        scanner.line("")
    scanner.finish()
    if kind != "SOP":
        return {scanner.stem: partial(SingleMachine, **_tour(matrix), objective="setup_time")}
    if matrix.min() < -1:
        scanner.fail(f"{matrix.min()} in the matrix is neither a distance nor -1")
    follows = matrix == -1
    follows[1:, 0] = follows[-1, :-1] = True  # the path runs from the first node to the last
    given = {"setup": np.maximum(matrix, 0), "precedence": np.argwhere(follows.T), "objective": "setup_time"}
    return {scanner.stem: partial(SingleMachine, np.zeros(n), **given)}


def vallada_ruiz(scanner: Scanner) -> Instances:
    """`n m 1`; m; a row of `machine time` pairs per job; `SSD`; `M<k>` and a setup matrix per machine."""
    n, m, _ = scanner.row(3, "the numbers of jobs, machines and stages")
    scanner.check_size(n, m, setups=True)
    scanner.row(1, "the number of machines")
    times = scanner.by_machine(n, m, "time")
    setups = []
    for label in ("SSD", *(f"M{machine}" for machine in range(m))):
        if scanner.line(f'"{label}"').upper() != label:
            scanner.fail(f'expected "{label}" here')
        setups += [scanner.matrix(n, n, f"the setups of {label}")] if label != "SSD" else []
    scanner.finish()
    return {scanner.stem: partial(ParallelMachines, times, setup=np.array(setups))}


def _tour(matrix: np.ndarray) -> dict[str, Any]:
    """The nodes from 1 on, and last the return to node 0, which follows them all."""
    n = len(matrix)
    nodes = np.roll(np.arange(n), -1)
    setup = matrix[np.ix_(nodes, nodes)]
    setup[-1] = 0  # nothing follows the return
    return {
        "processing": np.zeros(n),
        "setup": setup,
        "initial_setup": matrix[0, nodes] * (nodes > 0),
        "precedence": [(job, n - 1) for job in range(n - 1)],
        "names": list(map(str, nodes)),
    }
