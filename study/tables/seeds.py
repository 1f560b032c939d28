"""A seed study as a table."""

import statistics

from study.analyses.seeds import SeedStudy
from study.tables.cells import Row, Table, cell, share_cell
from study.tables.formatting import Formatter


def seeds_table(style: Formatter, found: SeedStudy) -> Table:
    """The mean, deviation and range over the seeds of each weight and headline figure."""

    def scatter(values: list[float]) -> list[float]:
        return [statistics.fmean(values), statistics.stdev(values), min(values), max(values)]

    finer = Formatter(style.unit, style.decimals + 1)
    rows = [
        Row(
            name,
            [share_cell(share) for share in scatter([run.weights[name] for run in found.results])],
        )
        for name in found.results[0].weights
    ]
    for name in (*style.headline, "var"):
        metric, values = style.metric(name), [getattr(run, name) for run in found.results]
        if None not in values:
            rows.append(
                Row(
                    style.titled(metric.label, metric.unit),
                    [cell(finer, value, metric.unit) for value in scatter(values)],
                )
            )
    return Table(f"Over {len(found.seeds)} seeds", ["Mean", "Deviation", "Lowest", "Highest"], rows)
