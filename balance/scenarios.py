"""Simulating the scenario sets that every allocation shares."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from balance.paths.holdings import Holdings, Universe
from balance.paths.requirements import Branches, PathRequirements
from esg.core.arrays import Array, Indices
from esg.core.parameters import Parameters, parameter
from esg.process import HORIZON
from esg.runtime.threads import Progress, in_threads, portion, silent
from esg.sampling.normals import Normals, Purpose
from esg.sampling.shocks import Antithetic, QuasiRandom

BATCHES = 16
"""Outer scenarios come in this many independent batches, whose scatter gives the error bars."""

GROUP = 16
"""Paths from one state are averaged in groups of this many, whose scatter gives their error."""

CHUNK = 8192
_TAIL_WIDTH = 2.0
_BLOCK_BYTES = 2**28


class Simulation(Parameters):
    """Simulation sizes."""

    real_world: int = parameter(
        "Real-world scenarios",
        "The one-year scenarios that the NAV distribution is made of.",
        default=2**18,
        ge=1000,
        le=2**22,
    )
    outer: int = parameter(
        "Fitting scenarios",
        "The one-year scenarios that the proxy is fitted on.",
        default=50_000,
        ge=500,
        le=1_000_000,
    )
    inner: int = parameter(
        "Inner paths",
        "The risk-neutral paths from each fitting scenario.",
        default=16,
        ge=1,
        le=1024,
    )
    today: int = parameter(
        "Paths for today's value",
        "The risk-neutral paths that value the liabilities today.",
        default=2**18,
        ge=1024,
        le=2**23,
    )

    @property
    def paths(self) -> int:
        """The number of risk-neutral paths that are stored."""
        return self.outer * self.inner + self.today


@dataclass(frozen=True)
class ScenarioSet:
    """The stored scenarios: the real-world year, the fitting paths and today's paths.

    The first `typical` fitting scenarios follow the real world; the rest are spread wider, so that
    the tail is fitted on many points.
    """

    real_world: Holdings
    fitting: Branches
    today: Branches
    stream: tuple[int, ...] = (0,)
    """The seed and any section, for a proxy that simulates paths of its own."""

    @property
    def typical(self) -> int:
        """The number of fitting scenarios, from the first, that are not spread wider."""
        return int(batch_edges(self.fitting.roots.paths)[BATCHES // 2])

    def of_fund(self, place: int, classes: tuple[int, ...]) -> "ScenarioSet":
        """The scenarios of a company's fund at this place, which holds these classes."""
        fitting, today = self.fitting.funds[place], self.today.funds[place]
        return ScenarioSet(self.real_world.part(classes), fitting, today, self.stream)

    def for_book(
        self, needs: PathRequirements, sizes: Simulation, progress: Progress = silent
    ) -> "ScenarioSet":
        """The same one-year scenarios, with the risk-neutral paths that another book needs.

        Each book gets the paths that it would have alone, so neither changes the other's figures,
        and their NAVs can be summed scenario by scenario.
        """
        roots, seed = self.fitting.roots, self.stream[0]
        return _with_paths(self.real_world, roots, needs, sizes, seed, progress)

    def section(self, index: int, count: int) -> "ScenarioSet":
        """One of `count` independent, equal parts, where `count` divides half of `BATCHES`."""

        def rows(scenarios: int) -> Indices:
            batches = list(pairwise(batch_edges(scenarios)))[index::count]
            return np.concatenate([np.arange(*batch) for batch in batches])

        return ScenarioSet(
            self.real_world.take(rows(self.real_world.paths)),
            self.fitting.take(rows(self.fitting.roots.paths)),
            self.today.take(rows(self.today.roots.paths)),
            (*self.stream, count, index),
        )

    def arrays(self) -> dict[str, NDArray[Any]]:
        """The set as named arrays, which `restore` reverses."""
        arrays: dict[str, NDArray[Any]] = {
            "real_world": self.real_world.stored(),
            "fitting": self.fitting.roots.stored(),
        }
        for name, branches in (("fitting", self.fitting), ("today", self.today)):
            distinct = {id(fund): fund for fund in branches.by_fund}.values()
            records = (record for fund in distinct for record in fund.records.values())
            arrays |= {f"{name}_{n}": record for n, record in enumerate(records)}
        return arrays

    @classmethod
    def restore(
        cls,
        universe: Universe,
        needs: PathRequirements,
        sizes: Simulation,
        arrays: Mapping[str, NDArray[Any]],
        seed: int = 0,
    ) -> "ScenarioSet":
        """The set that `arrays` was made from, given the same universe, needs and sizes."""

        def branches(name: str, roots: Holdings, inner: int) -> Branches:
            stored = (arrays[f"{name}_{n}"] for n in range(len(arrays)))

            def of_fund(held: Holdings, wanted: PathRequirements) -> Branches:
                records = {quantity: next(stored) for quantity in wanted.quantities}
                return Branches(held, inner, records, wanted.dates)

            return _for_each_fund(roots, needs, inner, of_fund)

        return cls(
            Holdings.restored(universe, HORIZON, arrays["real_world"]),
            branches(
                "fitting", Holdings.restored(universe, HORIZON, arrays["fitting"]), sizes.inner
            ),
            branches("today", universe.today(sizes.today // GROUP), GROUP),
            (seed,),
        )


def simulate(
    universe: Universe,
    needs: PathRequirements,
    sizes: Simulation,
    seed: int,
    progress: Progress = silent,
) -> ScenarioSet:
    """Simulate the real-world scenarios, the fitting paths and the paths that value today."""
    stage = portion(progress, 0.0, 0.2, "Simulating the first year")
    stage(0.0, "")
    real_world = first_year(universe, sizes.real_world, seed, Purpose.REAL_WORLD, stage)
    roots = first_year(universe, sizes.outer, seed, Purpose.FITTING_OUTER, width=_TAIL_WIDTH)
    return _with_paths(real_world, roots, needs, sizes, seed, progress)


def _with_paths(
    real_world: Holdings,
    roots: Holdings,
    needs: PathRequirements,
    sizes: Simulation,
    seed: int,
    progress: Progress,
) -> ScenarioSet:
    stage = portion(progress, 0.2, 0.75, "Simulating the years after it")
    fitting = _grown(roots, needs, sizes.inner, (seed, Purpose.FITTING_INNER), stage)
    stage = portion(progress, 0.75, 1.0, "Valuing the book today")
    today = from_today(roots.universe, needs, sizes, seed, stage)
    return ScenarioSet(real_world, fitting, today, (seed,))


def from_today(
    universe: Universe,
    needs: PathRequirements,
    sizes: Simulation,
    seed: int,
    progress: Progress = silent,
) -> Branches:
    """The risk-neutral paths that value the book today."""
    roots = universe.today(sizes.today // GROUP)
    return _grown(roots, needs, GROUP, (seed, Purpose.TODAY), progress)


def _grown(
    roots: Holdings, needs: PathRequirements, inner: int, key: tuple[int, ...], progress: Progress
) -> Branches:
    years = [wanted.last_date for _, wanted in dict.fromkeys(needs.funds)] or [1.0]
    edges = pairwise(np.cumsum([0.0, *years]) / (sum(years) or 1.0))

    def of_fund(held: Holdings, wanted: PathRequirements) -> Branches:
        brancher = Brancher(held.universe, wanted, held.state.time)
        return brancher.grow(held, inner, key, portion(progress, *next(edges)))

    return _for_each_fund(roots, needs, inner, of_fund)


def _for_each_fund(
    roots: Holdings,
    needs: PathRequirements,
    inner: int,
    make: Callable[[Holdings, PathRequirements], Branches],
) -> Branches:
    """A fund's paths, or a company's, in which funds that are alike share theirs."""
    if not needs.funds:
        return make(roots, needs)
    made = {fund: make(roots.part(fund[0]), fund[1]) for fund in dict.fromkeys(needs.funds)}
    return Branches(roots, inner, {}, (), tuple(made[fund] for fund in needs.funds))


def batch_edges(scenarios: int) -> NDArray[np.int_]:
    """(BATCHES + 1,): the index at which each batch of scenarios starts, then their number."""
    return np.arange(BATCHES + 1) * scenarios // BATCHES


def first_year(
    universe: Universe,
    scenarios: int,
    seed: int,
    purpose: Purpose,
    progress: Progress = silent,
    width: float = 1.0,
) -> Holdings:
    """Real-world scenarios at the horizon. `width` stretches the second half of them."""
    route = universe.route(0.0, [HORIZON], real_world=True)
    sizes = np.diff(batch_edges(scenarios))

    def run(batch: int) -> Array:
        paths, stretch = int(sizes[batch]), width if batch >= BATCHES // 2 else 1.0
        sampler = QuasiRandom(Normals(seed, purpose, batch), paths, stretch)
        return deque(universe.walk(universe.today(paths), route, sampler), 1)[0].packed()

    packed = np.hstack(in_threads(run, range(BATCHES), progress))
    return Holdings.unpacked(universe, HORIZON, packed)


class Brancher:
    """Grows risk-neutral paths from scenarios at one time, recording what a book needs."""

    def __init__(self, universe: Universe, needs: PathRequirements, start: float) -> None:
        self._universe, self._needs = universe, needs
        if needs.rates_only:
            self.route = universe.market.rates_route(start, needs.dates)
        else:
            self.route = universe.route(start, needs.dates, real_world=False)

    def grow(
        self, roots: Holdings, inner: int, key: tuple[int, ...], progress: Progress = silent
    ) -> Branches:
        """All the paths, in chunks that each have their own stream under `key`."""
        return self._grow(roots, inner, key, 0, progress)

    def in_blocks(self, roots: Holdings, inner: int, key: tuple[int, ...]) -> Iterator[Branches]:
        """The paths of `grow`, a block of roots at a time, for those who need not keep them."""
        fitting = _BLOCK_BYTES // max(self._needs.path_bytes(self._universe), 1)
        whole = math.lcm(CHUNK, inner)  # so that a block starts both a chunk and a root
        size = max(fitting // whole, 1) * whole // inner
        for first in range(0, roots.paths, size):
            yield self._grow(roots.take(slice(first, first + size)), inner, key, first * inner)

    def _grow(
        self,
        roots: Holdings,
        inner: int,
        key: tuple[int, ...],
        offset: int,
        progress: Progress = silent,
    ) -> Branches:
        branches = self.empty(roots, inner)
        chunks = range(0, roots.paths * inner if self._needs.dates else 0, CHUNK)
        in_threads(
            lambda first: self._fill(branches, first, (*key, offset + first)), chunks, progress
        )
        return branches

    def grow_here(self, roots: Holdings, inner: int, key: tuple[int, ...]) -> Branches:
        """The same as `grow`, on the calling thread."""
        branches = self.empty(roots, inner)
        for first in range(0, roots.paths * inner, CHUNK):
            self._fill(branches, first, (*key, first))
        return branches

    def empty(self, roots: Holdings, inner: int) -> Branches:
        """Branches with room for `inner` paths from each root, and every record zero."""
        records = {
            quantity: np.zeros((*shape, roots.paths * inner), np.float32)
            for quantity, shape in self._needs.shapes(self._universe).items()
        }
        return Branches(roots, inner, records, self._needs.dates)

    def _fill(self, branches: Branches, first: int, stream: tuple[int, ...]) -> None:
        last = min(first + CHUNK, branches.roots.paths * branches.inner)
        # Antithetic twins are simulated in two halves and stored as neighbours.
        even = np.arange(first, last, 2)
        odd = np.minimum(even + 1, last - 1)
        start = branches.roots.take(np.concatenate([even, odd]) // branches.inner)
        sampler = Antithetic(Normals(*stream), len(even))
        views = {quantity: branches.by_date(quantity) for quantity in branches.records}

        def record(now: Holdings) -> None:
            for quantity, dated in views.items():
                if (stored := dated.get(now.state.time)) is not None:
                    values = quantity.measure(start, now)
                    stored[:, first:last:2] = values[:, : len(even)]
                    stored[:, first + 1 : last : 2] = values[:, len(even) : last - first]

        record(start)
        if self._needs.rates_only:
            for state in self.route.walk(start.state, sampler):
                record(replace(start, state=state))
        else:
            for now in self._universe.walk(start, self.route, sampler):
                record(now)
