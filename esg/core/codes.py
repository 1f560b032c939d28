"""Checking the codes of currencies and countries."""

import re

from esg.core.errors import InputError

_OTHER_SPELLINGS = {"UK": "GB", "EL": "GR"}


def currency_code(text: str) -> str:
    """The three letters of ISO 4217, in capitals. Raises InputError for anything else."""
    if not re.fullmatch("[A-Za-z]{3}", text.strip()):
        raise InputError('give a currency\'s three-letter code, such as "USD".')
    return text.strip().upper()


def country_code(text: str) -> str:
    """The two letters of ISO 3166, in capitals. Raises InputError for anything else."""
    if not re.fullmatch("[A-Za-z]{2}", text.strip()):
        raise InputError('give a country\'s two-letter code, such as "IT".')
    code = text.strip().upper()
    return _OTHER_SPELLINGS.get(code, code)
