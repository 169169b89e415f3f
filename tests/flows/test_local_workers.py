import pytest

from flows.processes.workers import local
from flows.processes.workers.local import LocalWorkers
from solver import Options
from solver.children import Child
from tests.shuttle import WEEK


def test_a_worker_that_dies_fails_its_own_variant_and_is_replaced(monkeypatch):
    started = []

    def doomed(function):
        started.append(Child(function))
        started[-1].process.kill()
        return started[-1]

    monkeypatch.setattr(local, "Child", doomed)
    with LocalWorkers(1) as workers:
        for _ in range(2):
            with pytest.raises(ChildProcessError, match="ended with status -9"):
                workers.submit(WEEK, Options()).result()
        workers.stop()
        assert workers.submit(WEEK, Options()).result() is None
    assert len(started) == 2


def test_a_worker_says_what_went_wrong_and_takes_the_next_week():
    with LocalWorkers(1) as workers:
        with pytest.raises(ChildProcessError, match="AttributeError"):
            workers.submit("no week", Options()).result()
        assert workers.submit(WEEK, Options(workers=1, node_limit=1)).result().plan.activities
