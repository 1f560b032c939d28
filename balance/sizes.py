"""The simulation sizes that suit a book, for a study that states none."""

from balance.scenarios import Simulation

PATH_BUDGET = 2**29
"""The bytes of stored paths that default sizes aim to stay within, on every machine."""

_STEPS = (
    Simulation(),
    Simulation(real_world=2**18, outer=16384, inner=16, today=2**17),
    Simulation(real_world=2**17, outer=8192, inner=8, today=2**16),
    Simulation(real_world=2**17, outer=4096, inner=8, today=2**15),
    Simulation(real_world=2**17, outer=4096, inner=4, today=2**14),
    Simulation(real_world=2**17, outer=2048, inner=4, today=2**13),
    Simulation(real_world=2**17, outer=2048, inner=2, today=2**12),
)


def default_sizes(path_bytes: int) -> Simulation:
    """The largest sizes whose paths, of `path_bytes` each, fit the budget; or else the smallest."""
    fitting = (sizes for sizes in _STEPS if sizes.paths * path_bytes <= PATH_BUDGET)
    return next(fitting, _STEPS[-1])
