"""Times riskcore beside a peer, in one run. Each benchmark module has a ``rows()`` that yields ``Row``."""

import time
from collections.abc import Callable, Iterable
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
    """Print a Markdown table, a row as soon as it is measured."""
    print("| Work | Peer | Peer's time | Ours | Ratio | Target | |\n|---|---|---|---|---|---|---|")
    for row in rows:
        target = f"{row.target:g}×" if row.target else ""
        verdict = "Short. " if row.target and row.ratio < row.target else ""
        print(
            f"| {row.work} | {row.peer} | {1000 * row.peer_seconds:,.1f} ms "
            f"| {1000 * row.our_seconds:,.2f} ms "
            f"| {row.ratio:,.{0 if row.ratio >= 10 else 2}f}× | {target} | {verdict}{row.remark} |",
            flush=True,
        )
