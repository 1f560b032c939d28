"""A calibration as tables."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, zip_longest

from esg.core.parameters import Parameters, Unit
from esg.factors.bates import Jumps, RealWorldVariance, Variance
from study.calibration.applying import NOTICEABLE_MOVE, applied
from study.calibration.in_effect import driver_correlations, filled_classes, is_calibrated
from study.calibration.result import Fitted, MarketComparison
from study.schema.fields import TAGS, Field, fields_of
from study.schema.study import Study
from study.tables.cells import Cell, Row, Table, share_cell
from study.tables.formatting import DASH

_PARTS: dict[str, type[Parameters]] = {
    "variance": Variance,
    "real_world_variance": RealWorldVariance,
    "jumps": Jumps,
}


def changes_table(study: Study, fitted: Fitted) -> Table:
    """Every value that applying the fit would set or remove, beside the one in effect."""
    new = applied(study, fitted)
    rows = list(_rate_rows(study, new, fitted))
    classes = (filled_classes(version.market_model()) for version in (study, new))
    for before, after in zip(*classes, strict=True):
        for key in fitted.assets.get(before.name, ()):
            if key in _PARTS:
                parts = getattr(before, key), getattr(after, key)
                owner = before.name + ", real world" * (key == "real_world_variance")
                rows += [_row(owner, field, *parts) for field in fields_of(_PARTS[key]).values()]
            else:
                rows.append(_row(before.name, fields_of(type(before))[key], before, after))
    rows = [row for row in rows if any(cell.number is not None for cell in row.cells)]
    rows += _correlation_rows(study, new, fitted)
    unused = any(cell.text == DASH for row in rows for cell in row.cells)
    notes = [f"{DASH} means that the value is not used."] * unused
    notes += ["Where the study states no value, the calibration's is shown."] * is_calibrated(study)
    columns = ["In the study", "Fitted", *["Standard error"] * bool(fitted.standard_errors)]
    return Table("Parameters", columns, rows, " ".join(notes))


def comparison_table(comparison: MarketComparison) -> Table:
    """Each point of the market beside the model's, with the error."""

    def number(value: float, sign: str = "") -> Cell:
        return Cell(f"{value * comparison.scale:{sign}z.2f}".replace("-", "−"), value)

    rows = [
        Row(
            point.line,
            [
                Cell(f"{point.place:g}", point.place),
                number(point.market),
                number(point.model),
                number(point.model - point.market, "+"),
            ],
        )
        for point in comparison.points
    ]
    columns = [comparison.across, comparison.observed, "Model", "Error"]
    return Table(f"{comparison.measure} ({comparison.unit})", columns, rows)


def _rate_rows(study: Study, new: Study, fitted: Fitted) -> Iterator[Row]:
    def row(owner: str, field: Field, error: float | None, *sections: Parameters | None) -> Row:
        plain = _row(owner, field, *sections)
        last = [Cell("") if error is None else _shown(field, error)] * bool(fitted.standard_errors)
        return replace(plain, cells=[*plain.cells, *last])

    for key, field in fields_of(type(new.rates)).items():
        if key not in fitted.rates or key in TAGS:
            continue
        if field.is_matrix:
            yield from _factor_correlation_rows(
                getattr(study.rates, key, None), getattr(new.rates, key)
            )
            continue
        if not field.sections:
            yield row("Rates", field, None, study.rates, new.rates)
            continue
        before, after = getattr(study.rates, key, None), getattr(new.rates, key)
        pairs = zip_longest(before or [], after) if field.is_list else [(before, after)]
        for number, parts in enumerate(pairs, 1):
            # The entries of a list go by their names, or else by their places.
            entry = getattr(parts[1] or parts[0], "name", f"Factor {number}" * field.is_list)
            errors = fitted.standard_errors.get(entry or key, {})
            for name, inner in fields_of(field.sections[0]).items():
                unused = name == "constant_risk_price" and not any(
                    getattr(part, name, 0) for part in parts
                )
                if name != "name" and not unused:
                    yield row(entry or field.title, inner, errors.get(name), *parts)


def _factor_correlation_rows(
    before: list[list[float]] | None, after: list[list[float]]
) -> Iterator[Row]:
    for row, column in combinations(range(len(after)), 2):
        values = before[row][column] if before and column < len(before) else 0.0, after[row][column]
        label = f"Correlation: factors {row + 1} and {column + 1}"
        yield Row(label, [_number(value, 3) for value in values])


def _row(owner: str, field: Field, *sections: Parameters | None) -> Row:
    cells = [_shown(field, getattr(section, field.name, None)) for section in sections]
    return Row(f"{owner}: {field.title.lower()}", cells, field.info.description or "")


def _shown(field: Field, value: float | None) -> Cell:
    if value is None or field.unit is Unit.PERCENT:
        return share_cell(value, 3)
    return _number(value, 4)


def _number(value: float, decimals: int) -> Cell:
    return Cell(f"{value:z.{decimals}f}".replace("-", "−"), value)


def _correlation_rows(study: Study, new: Study, fitted: Fitted) -> Iterator[Row]:
    measured = [set(pair["between"]) for pair in fitted.correlations]
    stated = [set(pair.between) for pair in new.correlations]
    before, after = (driver_correlations(version.market_model()) for version in (study, new))
    for (first, second), old in before.items():
        values = old, after[first, second]
        least = NOTICEABLE_MOVE * (is_calibrated(study) and {first, second} not in stated)
        if {first, second} in measured or abs(values[1] - old) > least:
            yield Row(f"Correlation: {first} and {second}", [_number(value, 3) for value in values])
