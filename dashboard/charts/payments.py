"""Asset and liability cash flows, year by year."""

from collections.abc import Mapping

from dashboard.charts.theme import SERIES, Chart, axis, figure
from study.tables.formatting import Formatter


def payments_chart(style: Formatter, payments: Mapping[int, list[float]]) -> Chart:
    """Bars of cash flows. `payments` has the assets' and the liabilities' for each year."""
    payments = {year: flows for year, flows in payments.items() if any(flows)} or payments
    traces = [
        {
            "type": "bar",
            "name": name,
            "x": list(payments),
            "y": [flows[side] for flows in payments.values()],
            "marker": {"color": colour},
        }
        for side, (name, colour) in enumerate(
            (("From bonds", SERIES[0]), ("To policyholders", SERIES[2]))
        )
    ]
    x = axis("Year", tickformat="d", dtick=1 if max(payments) <= 12 else None)
    y = axis(style.titled("Cash flow"), hoverformat=f",.{style.decimals}f")
    note = "Bonds as promised, before defaults. Equity, property and cash have no fixed payments."
    if any(flows[1] < 0 for flows in payments.values()):
        note += " Below zero, premiums exceed benefits."
    return Chart(
        "What comes in and what goes out", figure(traces, x, y, hovermode="x unified"), note
    )
