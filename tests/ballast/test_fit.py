import csv
import json
import re
import zipfile

import numpy as np
import pytest
from python_calamine import CalamineWorkbook


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    """Own funds of exactly 900 + 2 equity - 3000 rate² + 5 equity rate."""
    monkeypatch.chdir(tmp_path)
    equity, rate = np.random.default_rng(0).uniform([60, -0.01], [140, 0.05], (60, 2)).T
    nav = 900 + 2 * equity - 3000 * rate**2 + 5 * equity * rate
    table = np.column_stack([np.arange(60), equity, rate, nav])
    np.savetxt("points.csv", table, "%.17g", ",", header="id,=equity,rate,nav", comments="")
    (tmp_path / "new.csv").write_text("id,rate,=equity\nbase,0.02,100\n@crash,0,40\n")


def rows(name):
    with open(name, encoding="utf-8-sig", newline="") as stream:  # noqa: PTH123
        return list(csv.reader(stream))


def test_fit_save_and_apply(ballast):
    code, out, _ = ballast("fit", "points.csv", "-o", "proxy.json")
    assert code == 0
    assert re.search(r"rate\^2 +-3000", out)
    assert "Cross-validated (10 folds)" in out
    code, out, _ = ballast("fit", "new.csv", "--apply", "proxy.json", "--json")
    assert json.loads(out)["predictions"] == pytest.approx([1108.8, 980])
    out = ballast("fit", "new.csv", "--apply", "proxy.json", "--predictions", "out.csv")[1]
    assert "Warning: The proxy extrapolates at 1 of 2 points" in out
    header, base, crash = rows("out.csv")
    assert header == ["point", "'=equity", "rate", "proxy", "outside_range", "high_leverage"]
    assert (base[4], crash[0], float(crash[3]), crash[4]) == (
        "0",
        "'@crash",
        pytest.approx(980),
        "1",
    )


def test_the_coefficient_table_is_in_the_users_units(ballast):
    assert ballast("fit", "points.csv", "--coefficients", "table.csv")[0] == 0
    header, *terms = rows("table.csv")
    assert header == ["term", "coefficient", "'=equity", "rate"]
    assert not any(term[0].startswith("=") for term in terms)
    found = {(int(term[2]), int(term[3])): float(term[1]) for term in terms}
    expected = {(0, 0): 900, (1, 0): 2, (0, 1): 0, (1, 1): 5, (0, 2): -3000}
    assert found == pytest.approx(expected, abs=1e-6)


def test_the_workbooks_formulas_give_the_proxy(ballast):
    assert ballast("fit", "points.csv", "--coefficients", "table.xlsx")[0] == 0
    table = CalamineWorkbook.from_path("table.xlsx").get_sheet_by_index(0).to_python()
    assert table[0][3:] == ["=equity", "rate"]
    with zipfile.ZipFile("table.xlsx") as book:
        total, *terms = re.findall("<f>(.*?)</f>", book.read("xl/worksheets/sheet1.xml").decode())
    cells = {f"B{line}": row[1] for line, row in enumerate(table, 1)} | {"$D$2": 100, "$E$2": 0.02}
    assert total == "SUM(C5:C9)"
    parts = [np.prod([cells[name] for name in term.split("*")]) for term in terms]
    assert sum(parts) == pytest.approx(1108.8)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("missing.csv", "Cannot read missing.csv"),
        ("points.csv --value nva", 'no column "nva"'),
        ("points.csv --test new.csv", 'new.csv: There is no column "nav"'),
        ("points.csv --test-values new.csv", "Add --test"),
        ("points.csv -o points.csv", "would be overwritten"),
        ("points.csv -o nowhere/proxy.json", "Cannot write"),
        ("points.csv --method spline --coefficients table.csv", "not a polynomial"),
        ("new.csv --apply points.csv", "not JSON"),
        ("new.csv --apply points.csv --degree 3", "leave out --degree"),
    ],
)
def test_bad_input_exits_with_one_message(ballast, arguments, message):
    code, out, err = ballast("fit", *arguments.split())
    assert (code, out, err.count("Error:")) == (2, "", 1)
    assert message in err


def test_the_dav_report_agrees_with_its_own_coefficients(ballast, data):
    names = "validation_input", "validation_result", "nested_input", "nested_result"
    paths = [data / "lsmc_dav" / "Portfolio2" / f"{row}.csv" for row in names]
    out = ballast("fit", *paths[:2], "--test", paths[2], "--test-values", paths[3], "--json")[1]
    report = json.loads(out)
    fitting, values, near, truth = (np.loadtxt(p, delimiter=",", skiprows=1)[:, 1:] for p in paths)
    predicted = 0
    for row in report["coefficients"]:
        powers = [row["powers"].get(name, 0) for name in report["drivers"]]
        predicted += row["coefficient"] * np.prod(near**powers, axis=1)
    outside = (near < fitting.min(axis=0)) | (near > fitting.max(axis=0))
    assert (report["in_sample"]["points"], report["test"]["points"]) == (256, 129)
    assert report["test"]["rmse"] == pytest.approx(np.mean((predicted - truth[:, 0]) ** 2) ** 0.5)
    assert report["extrapolation"]["outside"] == outside.any(axis=1).sum()
    plane = np.column_stack([np.ones(256), fitting])
    assert report["cross_validated"]["rmse"] ** 2 < np.linalg.lstsq(plane, values)[1][0] / 256


def test_a_code_page_is_given_by_a_flag(ballast, tmp_path):
    text = (tmp_path / "points.csv").read_text().replace("=equity", "Акции")
    (tmp_path / "points.csv").write_bytes(text.encode("cp1251"))
    assert "--encoding" in ballast("fit", "points.csv")[2]
    assert "Акции" in ballast("fit", "points.csv", "--encoding", "windows-1251")[1]
