"""An instant move of the market."""

from esg.core.parameters import Parameters, percentage


class Shock(Parameters):
    """Every part is a change: -0.3 for equity is a fall of 30%."""

    equity: float = percentage("Equity", "The change in equity prices.", default=0.0, ge=-1, le=1)
    property: float = percentage(
        "Property", "The change in property prices.", default=0.0, ge=-1, le=1
    )
    rates: float = percentage(
        "Rates", "Points added to every spot rate.", default=0.0, ge=-0.1, le=0.1
    )
    spread: float = percentage(
        "Spreads", "Points added to every corporate spread.", default=0.0, ge=-0.1, le=0.3
    )
    volatility: float = percentage(
        "Volatility",
        "Points added to equity and property volatility, today's and in the long run.",
        default=0.0,
        ge=-0.5,
        le=0.6,
    )

    def described(self) -> str:
        """The parts that are not zero, in words, such as "Equity -30%, rates +1 pt"."""
        parts = [
            f"{field.title} {value * 100:+.4g}{'%' if name in ('equity', 'property') else ' pt'}"
            for name, field in Shock.model_fields.items()
            if (value := getattr(self, name))
        ]
        return ", ".join(parts).replace("-", "−").capitalize() or "No shock"
