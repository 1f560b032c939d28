"""The months' names and their abbreviations, in the languages of Europe."""

_NAMES = (
    "january januar jänner janvier januari enero gennaio janeiro styczeń stycznia leden ledna "
    "tammikuu tammikuuta январь января ocak január ianuarie",
    "february februar février fevrier februari febrero febbraio fevereiro luty lutego únor února "
    "helmikuu helmikuuta февраль февраля şubat február februarie",
    "march märz maerz mrz mär mars maart mrt marts marzo março marzec marca březen března "
    "maaliskuu maaliskuuta март марта mart március martie",
    "april avril abril aprile kwiecień kwietnia duben dubna huhtikuu huhtikuuta апрель апреля "
    "nisan április aprilie",
    "may mai maj mei mayo maggio maio maja květen května toukokuu toukokuuta май мая mayıs május",
    "june juni juin junio giugno junho czerwiec czerwca červen června kesäkuu kesäkuuta июнь июня "
    "haziran június iunie",
    "july juli juillet julio luglio julho lipiec lipca červenec července heinäkuu heinäkuuta июль "
    "июля temmuz július iulie",
    "august août aout augusti augustus agosto sierpień sierpnia srpen srpna elokuu elokuuta август "
    "августа ağustos augusztus",
    "september septembre septiembre settembre setembro wrzesień września září syyskuu syyskuuta "
    "сентябрь сентября eylül szeptember septembrie",
    "october oktober octobre octubre ottobre outubro październik października říjen října lokakuu "
    "lokakuuta октябрь октября ekim október octombrie",
    "november novembre noviembre novembro listopad listopada listopadu marraskuu marraskuuta "
    "ноябрь ноября kasım noiembrie",
    "december dezember décembre decembre desember diciembre dicembre dezembro grudzień grudnia "
    "prosinec prosince joulukuu joulukuuta декабрь декабря aralık decembrie",
)


def _abbreviated() -> dict[str, int]:
    meanings: dict[str, set[int]] = {}
    for month, names in enumerate(_NAMES, 1):
        for name in names.split():
            for length in range(3, len(name) + 1):
                meanings.setdefault(name[:length], set()).add(month)
    whole = {name: month for month, names in enumerate(_NAMES, 1) for name in names.split()}
    return {name: min(months) for name, months in meanings.items() if len(months) == 1} | whole


# "mar" also begins Finland's November, which is never cut so short.
MONTHS = _abbreviated() | {"mar": 3}
"""The month, from 1, of each lower-case name and of each beginning that fits only one."""
