import pytest

from study import InputError, example, load_study
from study.imports.curve_sources import read_curve
from tests.workbooks import workbook


def published_curve(data, date, country, adjusted=False):
    content = (data / "eiopa" / f"EIOPA_RFR_{date}_Term_Structures.xlsx").read_bytes()
    return read_curve(content, country=country, volatility_adjustment=adjusted).section()


@pytest.mark.parametrize(
    ("name", "date", "country"),
    [("unit-linked", "20180228", "sweden"), ("insurer", "20260630", "Euro")],
)
def test_built_in_curves_are_eiopas(data, name, date, country):
    published, built_in = published_curve(data, date, country), example(name).curve
    assert published["maturities"] == list(range(1, 151))
    assert built_in.spot == [published["spot"][int(year) - 1] for year in built_in.maturities]
    assert built_in.source == published["source"]


def test_the_volatility_adjustment_is_added(data):
    plain, adjusted = (
        published_curve(data, "20221231", "Euro", adjusted)["spot"][9] for adjusted in (False, True)
    )
    assert adjusted - plain == pytest.approx(0.0019)


def test_an_unknown_country_names_the_nearest(data):
    with pytest.raises(InputError, match='mean "Sweden"'):
        published_curve(data, "20201231", "Sveden")


def test_other_files_are_named_as_such(data):
    with pytest.raises(InputError, match="Term_Structures"):
        read_curve((data / "eiopa" / "EIOPA_RFR_20260630_Qb_SW.xlsx").read_bytes())
    with pytest.raises(InputError, match="not an Excel workbook"):
        read_curve(b"PK\x03\x04")


@pytest.mark.parametrize("margin", [0, 2])
def test_the_layout_may_move(margin):
    rows = [["", "Sweden", "Euro"], ["UFR", 4.2, 4.2], [1, 0.001, 0.002], [2, 0.003, 0.004]]
    moved = [[]] * margin + [[""] * margin + record for record in rows]
    assert read_curve(workbook({"RFR_Spot_no_VA": moved}), country="Euro").spot == [0.002, 0.004]


def test_a_study_finds_its_workbook_beside_it(data):
    study = load_study(data.parent / "studies" / "unit-linked.toml")
    assert study.curve.spot[:20] == example("unit-linked").curve.spot
    assert "EIOPA, Sweden" in study.notes["curve"][0]
    rest = {"exclude": {"curve", "notes"}}
    assert study.model_dump(**rest) == example("unit-linked").model_dump(**rest)
