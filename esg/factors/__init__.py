"""Risk factors other than rates: equity, credit and the mortality trend."""
