from planner.parallel.executor import Executor, Job
from planner.scheduling.tasks import Tasks
from tests.planner.parallel.executor_tasks import square


def test_a_job_may_wait_for_the_result_of_another_streams_job():
    results = []

    def later():
        while not results:
            yield None
        yield Job(square, results[0], results.append)

    with Executor(2) as executor:
        Tasks(executor).run(later(), iter([Job(square, 3, results.append)]))
    assert results == [9, 81]


def test_results_come_in_order_and_items_are_made_only_a_little_ahead():
    made = []
    with Executor(2) as executor:
        for read, result in enumerate(Tasks(executor).in_order(square, (made.append(n) or n for n in range(40)))):
            assert result == read**2 and len(made) <= read + 8
    assert len(made) == 40
