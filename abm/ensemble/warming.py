"""On first use, compiling the two engines at the same time.

Numba compiles one function at a time, so the mean field goes to a process of its own, which leaves
its machine code in the cache.
"""

from abm.agents.kernel import run_days
from abm.compiled import is_awaited
from abm.ensemble.engines import ENGINES
from abm.helpers import started
from abm.long_runs import interruptibly, log
from abm.reference.meanfield.engine import solve_days
from abm.scenario.loading import load, shipped


def warm_up() -> None:
    """If the other process fails, its engine is simply compiled here when it is needed."""
    if is_awaited(run_days) and is_awaited(solve_days):
        log.info("Compiling the model, which is done only once")
        with started(__name__) as other:
            interruptibly(lambda: _compile("agents"))
            if other:
                other.answers.read()


def _compile(engine: str) -> None:
    """Every scenario runs the same machine code, so the smallest will do."""
    ENGINES[engine](load(shipped()["classroom"]), ["standard"]).run(1, 0)


if __name__ == "__main__":
    _compile("meanfield")
