import os
import threading
from contextlib import closing

import pytest

from fapflow.solvers.runners.threads import Runner, available_cores

pytestmark = pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="only Linux binds threads")


def cores_of_threads(runner):
    def cores(barrier, _):
        barrier.wait(60)
        return sorted(os.sched_getaffinity(0))

    return sorted(
        found for _, found in runner.run(cores, threading.Barrier(runner.slots), range(runner.slots))
    )


def test_a_thread_per_core_keeps_to_its_own_once_asked():
    everywhere = sorted(os.sched_getaffinity(0))
    with closing(Runner(available_cores())) as runner:
        assert cores_of_threads(runner) == [everywhere] * runner.slots
        for _ in range(2):
            runner.keep_to_cores()
            assert cores_of_threads(runner) == [[core] for core in everywhere]
    assert sorted(os.sched_getaffinity(0)) == everywhere


def test_any_other_number_of_threads_is_left_to_the_scheduler():
    with closing(Runner(available_cores() + 1)) as runner:
        runner.keep_to_cores()
        assert cores_of_threads(runner) == [sorted(os.sched_getaffinity(0))] * runner.slots
