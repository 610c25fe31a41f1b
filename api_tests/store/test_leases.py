"""A lease that runs out, step by step."""

from api_tests.harness import eventually
from api_tests.samples import ENDLESS
from service.store.layout import MERGE
from service.store.tasks import Outcome


def test_a_lost_merge_is_sent_again_and_counts_once(store_with):
    store = store_with(lease_seconds=1)
    store.submit("a", ENDLESS)

    def next_merge():
        while (claim := store.tasks.claim()).task != MERGE:
            store.tasks.commit(claim, Outcome("partial", b"{}"), 0.1)
        return claim

    lost = next_merge()
    eventually(lambda: store.tasks.sweep() or store.call("gauges").queues["express"])
    again = next_merge()
    assert again.record.retries == 1
    counted = [store.tasks.commit(claim, Outcome("total", b"{}"), 0.1) for claim in (again, lost)]
    assert counted == [True, False]
