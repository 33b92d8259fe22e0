"""Figures published by Bouvier, Panag, Woollands and Ornik (arXiv 2303.12877), for comparison.

Their predictor uses the true future rogue thrust, and their error is the least over ±5 steps, so
these are not on equal terms with a flown result; docs/paper.md explains.
"""

from pathlib import Path
from typing import NamedTuple

from interfaces.files.table_header import SECONDS, Column
from interfaces.files.tables import read_table

Front = dict[str, list[tuple[float, float]]]
"""For each signal, pairs of delay and largest amplitude."""

SIGNALS = ("lipschitz", "bang_bang")
SIGNAL_NAMES = {"lipschitz": "Lipschitz", "bang_bang": "bang-bang"}
CREDIT = (
    "Published figures: Bouvier, Panag, Woollands and Ornik, arXiv 2303.12877. Their predictor "
    "knows the rogue thrust one delay ahead; the laws flown here know only what was measured."
)


class Row(NamedTuple):
    """A case of the paper's section 6. One that it reports as divergent has no figures."""

    signal: str
    delay_s: float
    amplitude: float
    error_mean_m: float | None = None
    error_max_m: float | None = None
    fuel_commanded_kg: float | None = None
    fuel_uncommanded_kg: float | None = None


TABLE = (
    Row("lipschitz", 0.2, 0.01, 0.00036, 0.00105, 1.31, 1.06),
    Row("lipschitz", 8.0, 0.01, 0.0012, 0.0041, 1.38, 1.06),
    Row("lipschitz", 10.0, 0.01, 0.484, 3.103, 503.0, 1.06),
    Row("bang_bang", 1.0, 0.01, 0.00054, 0.0056, 5.33, 4.86),
    Row("bang_bang", 8.0, 0.01, 0.00176, 0.0194, 6.56, 4.86),
    Row("lipschitz", 2.0, 1.0, 0.048, 0.292, 360.0, 342.0),
    Row("bang_bang", 1.0, 1.0, 0.0171, 0.509, 345.0, 336.0),
    Row("lipschitz", 3.0, 1.0),
    Row("bang_bang", 2.0, 1.0),
)

FRONT: Front = {
    "lipschitz": [(2, 1), (4, 1), (6, 1), (8, 0.64), (10, 0.45), (20, 0.123), (30, 0.056)],
    "bang_bang": [],
}
"""A few points of the front in the authors' published data."""


def read_front(path: Path) -> Front:
    """Read a front with the columns delay_s, lipschitz_amplitude and bang_bang_amplitude."""
    columns = [Column("delay_s", ("delay",), SECONDS)]
    columns += [Column(s, (f"{s.replace('_', ' ')} amplitude",), {}) for s in SIGNALS]
    table = read_table(path, columns)
    table.require_forward("delay_s")
    for signal in SIGNALS:
        table.require_within(signal, 0, 1)
    delays_s = table.columns["delay_s"].tolist()
    return {s: list(zip(delays_s, table.columns[s].tolist(), strict=True)) for s in SIGNALS}
