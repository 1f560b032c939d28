"""A curve that was read, as tables."""

from esg.curves.curve import Curve
from study.imports.curve_building import BuiltCurve
from study.tables.cells import Row, Table, share_cell

_SAMPLE_YEARS = (1, 2, 5, 10, 20, 30, 50, 100)


def curve_table(curve: BuiltCurve) -> Table:
    pairs = zip(curve.maturities, curve.spot, strict=True)
    rows = [Row(f"{years:.4g}", [share_cell(rate, 4)]) for years, rate in pairs]
    return Table("Maturity (years)", ["Spot rate, annually compounded"], rows)


def sample_table(curve: BuiltCurve) -> Table:
    """One row, at a few maturities."""
    rates = Curve(curve.maturities, curve.spot).spot(_SAMPLE_YEARS)
    row = Row("Spot rate, annually compounded", [share_cell(float(own), 3) for own in rates])
    return Table("", [f"{own} y" for own in _SAMPLE_YEARS], [row])
