"""The commonest tables under one name, for programs that use Ballast."""

from study.cells import Cell, Row, Table, cell, share_cell
from study.evaluation_tables import (
    HEADLINE,
    distribution_table,
    evaluation_tables,
    figure_rows,
    figures_table,
    weight_rows,
    weights_table,
)
from study.validation_tables import comparison_table, martingale_table, proxy_name, worst_table

__all__ = [
    "HEADLINE",
    "Cell",
    "Row",
    "Table",
    "cell",
    "comparison_table",
    "distribution_table",
    "evaluation_tables",
    "figure_rows",
    "figures_table",
    "martingale_table",
    "proxy_name",
    "share_cell",
    "weight_rows",
    "weights_table",
    "worst_table",
]
