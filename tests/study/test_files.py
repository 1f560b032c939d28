import copy

import pytest
from hypothesis import given
from hypothesis import strategies as st

from study import InputError, example, load_study, parse_study, to_toml
from study.files import MissingFileError, checked, example_names, example_text, toml_tables
from study.tables.formatting import typed_number
from tests.helpers import tables


def edited(path, value):
    data = owner = tables()
    for key in path[:-1]:
        owner = owner.setdefault(key, {}) if isinstance(key, str) else owner[key]
    owner[path[-1]] = value
    return data


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        (("assets", 0, "weight"), 0.2, ["assets", "sum to 1.1", "Take off 10"]),
        (("assets", 0, "max"), 0.05, ['assets[0] ("Equity").min', "raise max"]),
        (("assets", 1, "min"), 0.95, ["min weights sum to 105", "Lower a minimum"]),
        (("assets", 0, "risk_premium"), 5, ['("Equity").risk_premium', "write 0.05"]),
        (("rates", "volatility"), 1, ["rates.volatility", "write 0.01"]),
        (("curve", "spot", 3), 2.5, ["curve.spot[3]", "write 0.025"]),
        (("constraints", "min_solvency_ratio"), 150, ["min_solvency_ratio", "write 1.5"]),
        (("assets", 0, "variance", "start"), float("nan"), ["variance.start", "finite"]),
        (("book", "assets"), float("inf"), ["book.assets", "finite"]),
        (("book", "guarantee"), "95", ["book.guarantee", "a number"]),
        (("book", "guarantee"), True, ["book.guarantee", "a number"]),
        (("simulation", "outer"), 10**9, ["simulation.outer", "at most 1,000,000"]),
        (("rates", "mean_revertion"), 0.1, ["rates.mean_revertion", 'mean "mean_reversion"']),
        (("curve", "contry"), "Sweden", ['mean "country"']),
        (("assets", 1, "kind"), "goverment_bond", ['mean "government_bond"']),
        (("rates", "model"), "hull-white", ["rates", 'mean "hull_white"']),
        (("assets", 2, "rating"), "BBBB", ["rating", 'mean "BBB"']),
        (("assets", 0, "volatility"), 0.2, ["volatility", "both are given"]),
        (("assets", 1, "name"), "Equity", ["name", "Rename"]),
        (("curve", "flat"), 0.02, ["curve", "exactly one"]),
        (("correlations", 0, "between"), ["Corporate bonds", "rates"], ["must be 0", "arbitrage"]),
        (("correlations", 0, "between"), ["Equty", "rates"], ['mean "Equity"']),
        (("correlations", 0, "between"), ["Equity", "Government bonds"], ['Use "rates"']),
        (("proxy",), {"kind": "polynomial", "degree": 25}, ["proxy.degree", "Lower the degree"]),
        (("format",), 3, ["format 3", "Upgrade"]),
    ],
)
def test_bad_input_names_the_field_and_a_fix(path, value, words):
    with pytest.raises(InputError) as caught:
        parse_study(edited(path, value))
    assert [word for word in words if word not in str(caught.value)] == []


def test_on_screen_messages_use_labels_and_percent():
    with pytest.raises(InputError, match="Asset classes › Equity › Risk premium: 500% .* 30%"):
        checked(edited(("assets", 0, "risk_premium"), 5.0), on_screen=True)


def test_more_than_sixty_classes_are_refused():
    assets = [{"name": f"C{n}", "kind": "cash", "weight": 1 / 61} for n in range(61)]
    with pytest.raises(InputError, match="assets: it has 61, and the limit is 60"):
        parse_study(tables(assets=assets, correlations=[]))


def test_impossible_correlations_come_with_the_nearest_valid_ones():
    data = tables()
    for pair in data["correlations"]:
        pair["value"] = 0.9
    with pytest.raises(InputError, match="not positive semi-definite.*nearest valid") as caught:
        parse_study(data)
    data["correlations"] = [nearest.model_dump() for nearest in caught.value.cause.nearest]
    # Rates and the intensity stay independent, so the squares can sum to 1 at most.
    assert [entry.value for entry in parse_study(data).correlations] == pytest.approx(
        [0.7071] * 2, abs=2e-3
    )


def test_sections_left_out_take_defaults():
    study = parse_study(
        '[[assets]]\nname = "Cash"\nkind = "cash"\nweight = 1\n[rates]\nvolatility = 0'
    )
    assert (study.rates.model, study.book.kind, study.proxy.kind) == (
        "hull_white",
        "unit_linked",
        "spline",
    )
    assert study.simulation.real_world >= 100_000


@pytest.mark.parametrize("name", example_names())
def test_a_study_survives_its_file(name):
    assert parse_study(to_toml(example(name))) == example(name)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_as_windows_saves_them(tmp_path, encoding):
    text = example_text("insurer").replace("Euro life", "Försäkring").replace("\n", "\r\n")
    (tmp_path / "study.toml").write_bytes(text.encode(encoding))
    assert load_study(tmp_path / "study.toml").name.startswith("Försäkring")


def test_pasted_spaces_and_small_letters_in_ratings():
    text = example_text("insurer").replace(" = ", "\u00a0= ").replace('"BBB"', '"bbb"')
    assert parse_study(text) == example("insurer")


def test_text_alone_never_reads_the_disk(tmp_path):
    with pytest.raises(MissingFileError):
        parse_study(tables(curve={"file": str(tmp_path / "curve.xlsx")}))


def paths_in(value, path=()):
    yield path
    children = (
        value.items()
        if isinstance(value, dict)
        else enumerate(value)
        if isinstance(value, list)
        else ()
    )
    for key, child in children:
        yield from paths_in(child, (*path, key))


ANYTHING = st.recursive(
    st.one_of(st.floats(), st.integers(), st.booleans(), st.text(max_size=5)),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["kind", "name", "x"]), inner)
    ),
    max_leaves=3,
)


@given(
    st.lists(
        st.tuples(st.sampled_from(list(paths_in(tables()))[1:]), ANYTHING), min_size=8, max_size=8
    )
)
def test_any_value_gives_a_study_or_a_message(edits):
    for path, value in edits:
        try:
            study = parse_study(edited(path, copy.deepcopy(value)))
        except InputError as error:
            assert str(path[0]) in str(error) or "correlations" in str(error)
        else:
            assert study.weights.sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("3,5", 3.5),
        ("3.5 %", 0.035),
        ("−0,25", -0.25),
        ("50 000", 50_000),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1,000,000", 1e6),
        ("1e3", 1000),
        ("0,125", 0.125),
    ],
)
def test_typed_numbers(text, value):
    assert typed_number(text) == value


@pytest.mark.parametrize("text", ["", "nan", "inf", "1e999", "3,5,1", "five", "50,000"])
def test_typed_text_that_is_not_one_clear_number_is_refused(text):
    with pytest.raises(InputError):
        typed_number(text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a." * 30_000 + "a = 1", "16 dotted parts"),
        ("[" + "a." * 30_000 + "a]", "16 dotted parts"),
        ("[[" + "'a' . " * 30_000 + "a]]", "16 dotted parts"),
        ("x = { " + '"=\\"".' * 30_000 + "a = 1 }", "16 dotted parts"),
        ('x = """a\\""""" # \'\'\'\n' + "a\u00a0." * 30_000 + "a = 1", "16 dotted parts"),
        ("x = " + "[" * 30_000, "16 deep"),
        ("x = " + "{a=" * 30_000, "16 deep"),
        ("".join(f"k{n}{'.a' * 15} = 1\n" for n in range(4000)), "50,000 tables"),
        ("".join(f"[k{n}{'.a' * 15}]\n" for n in range(4000)), "50,000 tables"),
    ],
    ids=range(9),
)
def test_toml_that_would_exhaust_memory_is_refused_with_its_limit(text, words):
    with pytest.raises(InputError, match=words):
        parse_study(text)


def test_dots_and_brackets_in_text_comments_and_numbers_do_not_count():
    marks = "a.[{" * 20
    text = f'a = \'{marks}\' # {marks}\nb = """\n{marks}"""\nc = [{"1.5, " * 60_000}]'
    assert toml_tables(text) == {"a": marks, "b": marks, "c": [1.5] * 60_000}
