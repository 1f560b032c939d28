import pytest

from study import InputError
from study.fitting.reading import read_points


@pytest.fixture
def read(tmp_path):
    def run(*texts, **options):
        paths = [tmp_path / name for name in ("in.csv", "out.csv")[: len(texts)]]
        for path, text in zip(paths, texts, strict=True):
            path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_points(*paths, **options)

    return run


DRIVERS = "Scenario,a,b\n1,0.5,2\n2,-0.25,4\n3,0.75,8\n"


@pytest.mark.parametrize(
    "texts",
    [
        ["a,b,y\n0.5,2,10.5\n-0.25,4,20\n0.75,8,30\n"],
        ["ID;Own funds;a;b;note\n7;10,5;0,5;2;x\n9;20;-0,25;4;y\n4;30;0,75;8;z\n"],
        [",a,b,nav,stderr\n0,50%,2,10.5,1\n1,-25%,4,20,1\n2,75%,8,30,2\n"],
        ["Run of May\n\na\tb\ty\n0.5\t2\t10.5\n-0.25\t4\t20\n0.75\t8\t30\n".encode("utf-16")],
        [DRIVERS, "Stress,o1\n1,10.5\n2,20\n3,30\n"],
        [DRIVERS, "Stress,o1\n3,30\n01,10.5\n2,20\n"],
        [DRIVERS, "10.5\n20\n30\n"],
    ],
)
def test_layouts_give_the_same_points(read, texts):
    points = read(*texts)
    assert points.names == ["a", "b"]
    assert points.drivers.tolist() == [[0.5, -0.25, 0.75], [2, 4, 8]]
    assert points.values.tolist() == [10.5, 20, 30]


def test_another_result_is_not_a_driver_unless_asked_for(read):
    text = "stress,b,BEL,NAV\n0.5,1,5,6\n0.1,2,7,8\n"
    assert read(text, value="nav").names == ["stress", "b"]
    assert 'Left out as results: "BEL"' in read(text, value="nav").read_as[0]
    assert read(text, value="nav", ignore=["b"]).names == ["stress"]
    assert read(text, value="nav", drivers=["BEL"]).drivers.tolist() == [[5, 7]]


def test_names_that_differ_only_in_brackets_stay_apart(read):
    points = read("r (1y),r (10y),y\n0.1,0.2,3\n0.3,0.4,5\n", drivers=["R (10y)"])
    assert points.drivers.tolist() == [[0.2, 0.4]]


def test_ignoring_the_ids_matches_by_order(read):
    assert read(DRIVERS, "id,y\n9,1\n8,2\n7,4\n", ignore=["id"]).values.tolist() == [1, 2, 4]


@pytest.mark.parametrize(
    ("texts", "options", "message"),
    [
        (["a,y\n0.5,1\n,2\n0.1,3\n"], {}, 'Line 3, "a".* has no figure'),
        (["a,y\n0.5,1\nnan,2\n0.1,3\n"], {}, 'Line 3, "a".* has no figure'),
        (["a,y\n0.5,1\n1_0,2\n0.1,3\n"], {}, '"1_0" is not a number'),
        (["a,y\n0.5,1\n1e200,2\n0.1,3\n"], {}, "Line 3.* too large"),
        (["a;y\n1.500;1\n2.250;2\n"], {}, "--decimal"),
        (["a,a,y\n0.5,1,1\n0.1,2,3\n"], {}, '2 columns are named "a"'),
        (["a,bel,nav\n0.5,1,1\n0.1,2,3\n"], {}, '"bel" or "nav". Choose one with --value'),
        (["a,nav\n0.5,1\n0.1,3\n"], {"value": "navs"}, 'Did you mean "nav"'),
        (["a,nav\n0.5,1\n0.1,3\n"], {"ignore": ["b"]}, 'no column "b"'),
        (["a,nav\n0.5,1\n0.1,3\n"], {"value": "nav", "drivers": ["nav"]}, "both the value and"),
        (["a,b,nav\n0.5,1,\n0.1,3,\n"], {}, '"nav" has no figures'),
        (["id,nav\n1,1\n2,3\n"], {}, "no drivers"),
        ([DRIVERS, "id,y\n1,1\n2,2\n"], {}, "has 3 rows and out.csv has 2"),
        ([DRIVERS, "id,y\n1,1\n2,2\n4,3\n"], {}, 'No row has the id "3"'),
    ],
)
def test_bad_files_name_the_cause(read, texts, options, message):
    with pytest.raises(InputError, match=message):
        read(*texts, **options)
