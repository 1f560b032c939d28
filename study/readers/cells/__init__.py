"""Single cells: numbers, dates, tenors and units as people write them."""
