"""A curve that was read, as tables."""

from esg.curves.curve import Curve
from study.imports.curve_building import BuiltCurve
from study.tables.cells import Row, Table, share_cell

_SAMPLE_YEARS = (1, 2, 5, 10, 20, 30, 50, 100)


def curve_table(curve: BuiltCurve) -> Table:
    """The spot rate at every maturity."""
    pairs = zip(curve.maturities, curve.spot, strict=True)
    rows = [Row(f"{years:.4g}", [share_cell(rate, 4)]) for years, rate in pairs]
    return Table("Maturity (years)", ["Spot rate, annually compounded"], rows)


def sample_table(curve: BuiltCurve) -> Table:
    """The spot rates at a few maturities, in one row."""
    rates = Curve(curve.maturities, curve.spot).spot(_SAMPLE_YEARS)
    row = Row("Spot rate, annually compounded", [share_cell(float(rate), 3) for rate in rates])
    return Table("", [f"{years} y" for years in _SAMPLE_YEARS], [row])
