import pytest

from study import InputError, evaluate
from study.storage import library
from study.tables.listing import differences
from study.version import VERSION
from tests.helpers import study_with

HOSTILE = "'); DROP TABLE entries; --"


@pytest.fixture(scope="module")
def figures():
    return evaluate(study_with(), [0.2, 0.4, 0.4])


@pytest.fixture
def save(figures, home):
    def saved(name, user="ann", **options):
        return library.save(
            name, HOSTILE, study_with(), figures.weights, figures, user=user, **options
        )

    return saved


def test_an_entry_holds_everything_it_was_made_from(save, figures):
    entry = library.entry(save(HOSTILE))
    assert (entry.name, entry.note, entry.version, entry.saved_by) == (
        HOSTILE,
        HOSTILE,
        VERSION,
        "ann",
    )
    assert entry.study == study_with()
    assert evaluate(entry.study, list(entry.proposal.values())) == entry.figures == figures


def test_deleting_can_be_undone_even_when_the_name_is_taken_again(save):
    first = save("Plan")
    library.delete(first)
    save("Plan")
    library.restore(first)
    assert [(entry.name, entry.deleted_at) for entry in library.entries()] == [
        ("Plan", None),
        ("Plan (2)", None),
    ]


def test_two_people_saving_one_study_do_not_overwrite_each_other(save):
    opened = save("Plan")
    save("Plan", user="bo", replaces=opened)
    with pytest.raises(InputError, match="saved by bo"):
        save("Plan", replaces=opened)
    assert [(entry.saved_by, bool(entry.deleted_at)) for entry in library.entries()] == [
        ("bo", False),
        ("ann", True),
    ]


def test_an_empty_name_and_an_unknown_link_are_explained(save):
    with pytest.raises(InputError, match="Name: give one"):
        save("  ")
    with pytest.raises(InputError, match="link is not known"):
        library.shared("missing")


def test_only_the_assumptions_that_differ_are_listed():
    table = differences({"A": study_with(), "B": study_with(rates={"volatility": 0.02}, seed=2)})
    assert {row.label: [cell.text for cell in row.cells] for row in table.rows} == {
        "Study › Seed": ["1", "2"],
        "Interest rates › Volatility": ["1%", "2%"],
    }
