"""Life tables, histories, cohorts and model points in other layouts and languages."""

import math

import pytest

from study import InputError, parse_study
from study.files import to_toml
from study.imports.user_tables import IMPORTS
from study.readers.life.cohorts import cohorts
from study.readers.life.life_tables import read_life_table
from study.readers.life.model_points import model_points
from study.readers.life.mortality_history import fitted_trend
from study.readers.table import AmbiguityError, read_table
from tests.helpers import tables
from tests.workbooks import built, workbook

WOMEN = {"sex": "female"}
BOTH = "70,0.02,0.01\n71,0.025,0.0125\n"
EXPORT = "Table Name:,Test - Female\nContent Type:,Insured Lives Mortality\n\n"
SELECT = "Table # ,1\nScaling Factor:,0\n\nRow\\Column,1,2\n70,0.004,0.006\n71,0.005,0.007\n\n"
ULTIMATE = "Table # ,2\nScaling Factor:,0\n\nRow\\Column,1\n70,0.01\n71,0.0125\n"


def merged_sexes(sheet):
    sheet.merge_range(0, 0, 0, 4, "Table for men and women")
    sheet.merge_range(1, 0, 2, 0, "Age")
    sheet.merge_range(1, 1, 1, 2, "Men")
    sheet.merge_range(1, 3, 1, 4, "Women")
    sheet.write_row(2, 1, ["lx", "qx"] * 2)
    sheet.write_row(3, 0, [70, 1000, 0.02, 1000, 0.01])
    sheet.write_row(4, 0, [71, 980, 0.025, 990, 0.0125])


WOMENS_TABLES = {
    "merged": built(merged_sexes),
    "sheets": workbook({"Hommes": [[70, 0.02], [71, 0.025]], "Femmes": [[70, 0.01], [71, 0.0125]]}),
    "spanning": f",Uomini,Donne\nEtà,qx,qx\n{BOTH}",
    "measure above": f"Leeftijd,Sterftekans,\n,Mannen,Vrouwen\n{BOTH}",
    "initials": f"Âge x,H,F\n{BOTH}",
    "spanish initials": f"Edad,qx H,qx M\n{BOTH}",
    "x and y": f"x,qx,qy\n{BOTH}",
    "suffixes": f"age,qx_m,qx_f\n{BOTH}",
    "blocks": "Män,,Kvinnor,\nÅlder,qx,Ålder,qx\n60,0.02,70,0.01\n61,0.03,71,0.0125\n62,0.04,,\n",
    "stacked": "Men\nAge,qx\n70,0.02\n71,0.025\n\nWomen\nAge,qx\n70,0.01\n71,0.0125\n",
    "sections": "Age,qx\nFrauen,\n70,0.01\n71,0.0125\nMänner,\n70,0.02\n71,0.025\n",
    "rows": "Geschlecht;Alter;qx\nm;70;0,02\nw;70;0,01\nm;71;0,025\nw;71;0,0125\n",
    "named once": "Sex,Age,qx\nMale,70,0.02\n,71,0.025\nFemale,70,0.01\n,71,0.0125\n",
    "rows and years": "Year,Sex,Age,qx\n2019,F,70,0.1\n"
    "2020,F,70,0.01\n2020,F,71,0.0125\n2020,M,70,0.2",
    "across": "Age,70,71\nMale,0.02,0.025\nFemale,0.01,0.0125\n",
    "survivors": "Age;Hommes;Femmes\n70;80000;80000\n71;70000;79200\n72;60000;78210\n",
    "lx": "Women\nAge,lx,Lx,ex\n70,8000,7960,17\n71,7920,7870,16\n72,7821,7700,15\n",
    "px": "Women\nAge,px\n70,0.99\n71,0.9875\n",
    "per mille title": "Sterbetafel Frauen (je 1.000)\nVollendetes Alter;qx\n70;10\n71;12,5\n",
    "per 100,000": "Age;Quotient de mortalité pour 100 000 (femmes)\n70 ans;1 000\n71 ans;1 250\n",
    "grouped": 'Age,Female q per 100000,ex\n70,"1,000",16.5\n71,"1,250",15.5\n',
    "1000 qx": "Age,1000qx male,1000qx female\n70,20,10\n71,25,12.5\n",
    "radix in title": "Females, of 100000 born alive\n"
    "Age,lx,qx\n70–71,900,0.01\n71 and over,891,0.0125\n",
    "q under death rates": "Death rates of women\nAge,mx,qx\n70,0.011,0.01\n71,0.013,0.0125\n",
    "coded": "Sex (1 = female),Age,qx\n1,70,0.01\n1,71,0.0125\n2,70,0.02\n2,71,0.025\n",
    "row of units": "Age,Women\n-,-\n70,0.01\n71,0.0125\n",
    "shocked": f"Women\nAge,qx shocked,Best estimate\n{BOTH}",
    "lapses": f"Women\nAge,Lapse probability,Mortality\n{BOTH}",
    "improvement": f"Women\nAge,Mortality improvement,Table without improvement\n{BOTH}",
    "function in rows": "Sex,Age,Function,Value\nF,70,mx,11\nF,70,qx per 1000,10\n"
    "F,71,mx,13\nF,71,qx per 1000,12.5\n",
    "export": EXPORT + ULTIMATE,
    "select export": EXPORT + SELECT + ULTIMATE,
}


@pytest.mark.parametrize("name", WOMENS_TABLES)
def test_womens_rates_in_any_layout(name):
    found = read_life_table(WOMENS_TABLES[name], WOMEN)
    assert (found.ages, found.qx) == ([70, 71], pytest.approx([0.01, 0.0125]))


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        (f"Age,mx male,mx female\n{BOTH}", WOMEN),
        (f"Age,m(x) M,m(x) F\n{BOTH}", WOMEN),
        (f"Central death rates\nAge,Men,Women\n{BOTH}", WOMEN),
        ("Age,Measure,Value\n70,mx,0.01\n71,mx,0.0125", {}),
        ("Alter;Sterbeintensität\n70;0,01\n71;0,0125", {}),
        ("Age,Rate\n70,0.01\n71,0.0125", {"measure": "mx"}),
    ],
)
def test_central_rates_become_probabilities(text, settings):
    assert read_life_table(text, settings).qx[0] == pytest.approx(1 - math.exp(-0.01))


def test_a_year_picks_its_column_and_a_select_table_its_ages():
    assert read_life_table(f"Age,2019,2020\n{BOTH}", {"year": 2020}).qx == [0.01, 0.0125]
    found = read_life_table(f"x,q[x],qx+1\n{BOTH}", {"column": "qx+1"})
    assert found[:2] == ([71, 72], [0.01, 0.0125])


@pytest.mark.parametrize(
    ("text", "settings", "option"),
    [
        (f",Smokers,Non-smokers\nAge,qx,qx\n{BOTH}", {}, "column"),
        (f"Age,qx,qx\n{BOTH}", {}, "column"),
        (f"Age,q[x],qx\n{BOTH}", {}, "column"),
        (WOMENS_TABLES["rows"], {}, "sex"),
        (WOMENS_TABLES["stacked"], {}, "sex"),
        (
            ",,Men,,Women\nAge,qx,ex,qx,ex\n70,0.02,9,0.01,9\n71,0.025,8,0.0125,8",
            {"sex": "male"},
            "column",
        ),
        ("Age,qx\n70,10\n71,12.5", {}, "unit"),
        ("Age,qx (%)\n70,0.01\n71,0.0125", {}, "units.qx"),
    ],
)
def test_what_is_open_is_asked_and_an_answer_settles_it(text, settings, option):
    with pytest.raises(AmbiguityError) as raised:
        read_life_table(text, settings)
    assert raised.value.option == option
    answers = [read_life_table(text, settings | {option: x}).qx for x in raised.value.choices]
    assert [0.01, 0.0125] in answers


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Men\nAge,qx\n70,0.02\n71,0.025", "marked as female"),
        ("Men and women\nAge,qx\n70,0.02\n71,0.025", "marked as female"),
        ("Sex,Age,qx\nM,70,0.02\nM,71,0.025", "marked as female"),
        ("Age,Women\n70,0.02\n71,#N/A", "spreadsheet's error"),
        ("Age,Women\n0,0.002\n1-4,0.001", "single year"),
        ("Age,Women lx\n70,900\n71,950", "no count"),
        ("Age,Women 5qx\n70,0.05\n71,0.06", "one-year rates"),
        ("Age,Monthly qx (women)\n70,0.001\n71,0.0011", "one-year rates"),
        (EXPORT + SELECT, "ultimate"),
        (EXPORT.replace("Insured Lives Mortality", "Projection Scale") + ULTIMATE, "not mortality"),
    ],
)
def test_what_is_not_the_wanted_table_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read_life_table(text, WOMEN)


def test_a_life_tables_notes_reach_the_study():
    life = tables("term-life")["life"] | {"mortality": {"file": "table.csv"}}
    text = IMPORTS["life_table"].template.replace("qx", "mx")
    study = parse_study(tables("term-life", life=life), lambda name: text.encode())
    assert any("central death rates" in warning for warning in study.file_warnings())


def test_a_history_by_sex():
    plain = IMPORTS["mortality_history"].template
    rows = [line.split(",") for line in plain.splitlines()[1:]]
    long = "Jahr;Alter;Geschlecht;Gestorbene;Bevölkerung\n" + "".join(
        f"{year};{age};m;900;{size}\n{year};{age};w;{dead};{size}\n"
        for year, age, dead, size in rows
    )
    wide = ",,Men,,Women,\nYear,Age,Deaths,Exposure,Deaths,Exposure\n" + "".join(
        f"{year},{age},900,{size},{dead},{size}\n" for year, age, dead, size in rows
    )
    for text in (long, wide):
        assert fitted_trend(text, WOMEN)[0] == fitted_trend(plain, {})[0]
        with pytest.raises(AmbiguityError, match="by sex"):
            fitted_trend(text, {})


def test_a_heading_says_what_an_amount_or_a_time_is():
    header = "Age (at entry),Age (today),Lives,Benefit (total),Pension (monthly),Term (months)"
    assert cohorts(read_table(f"{header}\n30,50,10,500,2,120")) == [
        {"age": 50, "lives": 10, "benefit": 50, "annuity": 24, "term": 10}
    ]
    with pytest.raises(InputError, match="not as of today"):
        cohorts(read_table("Age (at entry),Lives\n30,10"))
    with pytest.raises(AmbiguityError, match=r"Benefit \(net\)"):
        cohorts(read_table("Age,Lives,Benefit (gross),Benefit (net)\n30,10,5,4"))


def test_model_points_in_german():
    text = "Alter;Restlaufzeit;Anzahl;Versicherungssumme;Rechnungszins\n45;15;20;0,5;1,75"
    assert model_points(read_table(text)) == [
        {"age": 45, "term": 15, "policies": 20, "sum_insured": 0.5, "guaranteed_rate": 0.0175}
    ]


@pytest.mark.parametrize(
    ("study", "kind", "text", "note"),
    [
        (
            "term-life",
            "life_table",
            IMPORTS["life_table"].template + "111,\n",
            "left out: line 113",
        ),
        ("term-life", "cohorts", "Age,Lives,Benefit,Term\n40,9,1,\n", '"Term" is blank'),
        ("term-life", "mortality_history", IMPORTS["mortality_history"].template, "Lee-Carter"),
        ("endowment", "model_points", "Age,Term,Policies,Benefit,Area\n50,5,9,1,N", '"Area"'),
        ("endowment", "book_life_table", IMPORTS["life_table"].template, "unit is decimal"),
    ],
    ids=lambda value: value[:20],
)
def test_notes_reach_the_study_through_imports_and_survive_saving(study, kind, text, note):
    read = parse_study(tables(study, imports={kind: "file.csv"}), lambda name: text.encode())
    assert any(note in warning for warning in parse_study(to_toml(read)).file_warnings())
