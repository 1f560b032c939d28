"""Default simulation sizes depend on the study alone, and never refuse an ordinary fund."""

import numpy as np
import pytest

from balance import scenarios
from balance.scenarios import Brancher, Simulation, first_year
from balance.sizes import PATH_BUDGET
from esg.sampling.normals import Purpose
from study import evaluate, parse_study, to_toml
from study.storage.scenario_cache import check_memory, path_bytes
from tests.helpers import study_with


def fund(bonds=9, years=30, **sections):
    """A with-profits fund of corporate bonds of growing maturity."""
    assets = [
        {"name": f"Bond {n}", "kind": "corporate_bond", "weight": 1 / bonds, "maturity": 3 + n}
        | {"coupon": 0.03, "rating": "A", "spread": 0.01}
        for n in range(bonds)
    ]
    point = {"age": 40, "term": years, "elapsed": 10, "policies": 1.0, "sum_insured": 300.0}
    book = {"kind": "endowment", "assets": 100.0, "model_points": [point]}
    return parse_study({"curve": {"flat": 0.03}, "assets": assets, "book": book} | sections)


@pytest.mark.parametrize(("bonds", "years"), [(1, 10), (9, 30), (20, 50)])
def test_defaults_fit_a_laptop(monkeypatch, bonds, years):
    monkeypatch.setenv("BALLAST_MEMORY_MB", "2048")
    study = fund(bonds, years)
    check_memory(study)
    assert study.simulation.paths * path_bytes(study) <= PATH_BUDGET
    assert study.simulation.real_world >= 100_000


def test_they_do_not_depend_on_the_machine_and_are_saved_with_the_study(monkeypatch):
    roomy = fund()
    monkeypatch.setenv("BALLAST_MEMORY_MB", "100")
    assert fund() == roomy == parse_study(to_toml(roomy))
    assert roomy.simulation != Simulation()


def test_a_small_book_keeps_the_usual_sizes_and_a_stated_size_wins():
    assert study_with("insurer", small=False).simulation == Simulation()
    stated = fund(simulation={"outer": 50_000}).simulation
    assert stated == fund().simulation.model_copy(update={"outer": 50_000})


def test_the_result_records_them(monkeypatch):
    small = Simulation(real_world=2048, outer=512, inner=2, today=1024)
    monkeypatch.setattr("balance.sizes._STEPS", (Simulation(), small))
    monkeypatch.setattr("balance.sizes.PATH_BUDGET", 2**20)
    result = evaluate(fund(2, 4))
    assert result.simulation == small.model_dump()
    assert any("512 fitting scenarios with 2 paths" in warning for warning in result.warnings)


def test_nothing_is_stored_beyond_the_book_or_a_bond_s_life():
    # By year: risk-free bonds, the issuer's bonds, and the class's price and income.
    rows = [2 + 4 + 2, 2 + 4 + 2, 2 + 3 + 2, 2 + 2, 1 + 1]
    assert path_bytes(fund(1, 5)) == 4 * sum(rows)


def test_the_size_of_a_block_does_not_change_the_paths(monkeypatch):
    study = fund(1, 2)
    roots = first_year(study.universe(), 5000, 1, Purpose.FITTING_OUTER)
    brancher = Brancher(roots.universe, study.book.needs(), 1.0)
    (whole,) = brancher.grow(roots, 4, (1, 2)).records.values()
    monkeypatch.setattr(scenarios, "_BLOCK_BYTES", 1)
    blocks = [
        record
        for block in brancher.in_blocks(roots, 4, (1, 2))
        for record in block.records.values()
    ]
    assert len(blocks) == 3
    np.testing.assert_array_equal(np.concatenate(blocks, axis=2), whole)
