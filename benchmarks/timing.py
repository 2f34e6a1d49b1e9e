"""Times riskcore beside a peer, in one run. Each benchmark module has a ``rows()`` that yields ``Row``."""

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    """Seconds for both sides, and the least ratio of the peer's time to ours that is aimed at."""

    work: str
    peer: str
    peer_seconds: float
    our_seconds: float
    target: float | None = None
    remark: str = ""

    @property
    def ratio(self) -> float:
        return self.peer_seconds / self.our_seconds


def seconds(work: Callable[[], object], budget: float = 1.0) -> float:
    """The least processor time of the calls that fit in ``budget`` seconds, and of one at least."""
    times: list[float] = []
    while sum(times) < budget and len(times) < 200:
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def report(rows: Iterable[Row]) -> None:
    table(("Work", "Peer", "Peer's time", "Ours", "Ratio", "Target", ""), map(_cells, rows))


def _cells(row: Row) -> Sequence[str]:
    verdict = "Short. " if row.target and row.ratio < row.target else ""
    return (
        row.work,
        row.peer,
        f"{1000 * row.peer_seconds:,.1f} ms",
        f"{1000 * row.our_seconds:,.2f} ms",
        f"{row.ratio:,.{0 if row.ratio >= 10 else 2}f}×",
        f"{row.target:g}×" if row.target else "",
        verdict + row.remark,
    )


def table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print a Markdown table, a row as soon as it is measured."""
    print(f"| {' | '.join(heads)} |\n{'|---' * len(heads)}|")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
    print()
