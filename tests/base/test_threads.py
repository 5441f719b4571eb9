import threading

import pytest

from srjpeg.base.options import Resources
from srjpeg.base.threads import Job, run_all


def test_the_costliest_start_first_and_results_keep_their_order():
    started, pairs = [], threading.Barrier(2, timeout=30)

    def job(cost):
        def run(progress):
            started.append(cost)
            pairs.wait()
            return cost

        return Job(run, cost)

    assert run_all([job(cost) for cost in (1, 8, 2, 9)], Resources(jobs=2)) == [1, 8, 2, 9]
    assert set(started[:2]) == {8, 9}


def test_progress_weighs_jobs_by_cost():
    shares = []
    jobs = [Job(lambda progress: progress(1), cost) for cost in (1, 3)]
    run_all(jobs, Resources(jobs=1, progress=shares.append))
    assert shares == [0.25, 1]


@pytest.mark.parametrize("failing_cost", [1, 3])
def test_a_failure_stops_the_other_jobs(failing_cost):
    rounds = []

    def fail(progress):
        raise ValueError("the cause")

    def dawdle(progress):
        for _ in range(1000):
            progress(0)
            rounds.append(threading.Event().wait(0.01))

    with pytest.raises(ValueError, match="the cause"):
        run_all([Job(dawdle, 2), Job(fail, failing_cost)], Resources(jobs=2))
    assert len(rounds) < 1000
