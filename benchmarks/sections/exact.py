"""Exact two-terminal reliability of grids, against two decision-diagram solvers."""

import functools
import math
import statistics
from collections.abc import Sequence

import mcfkit
import models
import peers
import report
import timing

_PEERS = ("graphillion", "repyability")
_LIMIT = 60


def measure(quick: bool) -> None:
    report.heading("Exact reliability of grids")
    report.paragraph(
        f"Opposite corners, q 0.1. Wall time from the links to the answer, without imports; a peer has {_LIMIT} s and "
        f"{peers.MEMORY_GIB} GiB. Medians of three turns, and one turn for the largest. A peer's answer that differs "
        "from mcfkit's within nine digits is marked."
    )
    _ours(11)  # loads the kernels
    turns = {6: 1, 8: 1} if quick else {8: 3, 9: 3, 10: 3, 11: 1}
    header = ("Grid", "Unreliability", "mcfkit", *map(peers.named, _PEERS), "Speed-up on the faster")
    report.table(header, (_row(side, count) for side, count in turns.items()))


def _ours(side: int) -> peers.Reply:
    build = functools.partial(mcfkit.problem, "st-reliability", example=f"grid:{side}", q=0.1)
    seconds, result = timing.solve(build, "exact")
    return peers.Reply(seconds, result.complement.estimate)


def _row(side: int, turns: int) -> Sequence[str]:
    network = {"links": [(u, v, 0.1) for u, v in models.grid_links(side, side)], "terminals": [0, side * side - 1]}
    rivals = {peer: functools.partial(peers.call, peer, "unreliability", _LIMIT, **network) for peer in _PEERS}
    outcomes = timing.in_turns({"mcfkit": functools.partial(_ours, side), **rivals}, turns)
    ours, cells, ratios = outcomes["mcfkit"], [], []
    for name, replies in outcomes.items():
        if refusal := timing.refusal(replies):
            cells.append(refusal)
        elif not math.isclose(replies[0].value, ours[0].value, rel_tol=1e-9):
            cells.append(f"**differs**: {replies[0].value:.9e}")
        else:
            cells.append(report.seconds(statistics.median(reply.seconds for reply in replies)))
            if name in _PEERS:
                ratios.append(statistics.median(b.seconds / a.seconds for a, b in zip(ours, replies, strict=True)))
    return f"{side} x {side}", f"{ours[0].value:.9e}", *cells, report.ratio(min(ratios)) if ratios else "-"
