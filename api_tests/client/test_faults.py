"""Outages and interrupts: no job may run twice, be lost, or be left running."""

import asyncio
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import anyio
import httpx
import pytest

import cirsim
from api_tests.harness import CIRSIM, Client, environment, eventually, free_port, stop
from api_tests.samples import ENDLESS, PRICE

pytestmark = pytest.mark.filterwarnings("ignore::cirsim.ResultWarning")


class Faulty(httpx.HTTPTransport):
    """The service gets each request, but the first answers are replaced by these faults."""

    def __init__(self, *faults):
        super().__init__()
        self.faults, self.requests = list(faults), 0

    def handle_request(self, request):
        self.requests += 1
        response = super().handle_request(request)
        if not self.faults or (fault := self.faults.pop(0)) is None:
            return response
        response.close()
        if isinstance(fault, BaseException):
            raise fault
        return httpx.Response(fault, text="<h1>A proxy's page</h1>")


def statuses(http):
    return [job["status"] for job in http.get("/v1/jobs").json()["jobs"]]


def test_lost_answers_make_one_job(emptied):
    faults = Faulty(httpx.ReadError("reset"), 503, httpx.ConnectError("refused"), 504)
    with cirsim.Client(emptied.url, transport=faults) as client:
        assert client.price(PRICE | {"seed": None}).status == "succeeded"
    assert (faults.faults, statuses(emptied.http)) == ([], ["succeeded"])


def test_after_giving_up_the_key_finds_the_job(emptied):
    faults = Faulty(httpx.ReadTimeout(""))
    with cirsim.Client(emptied.url, transport=faults, retry_seconds=0) as client:
        with pytest.raises(cirsim.UnreachableError, match="ReadTimeout") as failure:
            client.price(PRICE)
        client.price(PRICE, idempotency_key=failure.value.idempotency_key)
        with pytest.raises(cirsim.RefusedError, match="not empty"):
            client.price(PRICE, idempotency_key="")
    assert statuses(emptied.http) == ["succeeded"]


@pytest.mark.parametrize("fault", [httpx.ReadError("reset"), 200, 500])
def test_giving_up_on_a_wait_names_the_job_and_leaves_it_running(emptied, fault):
    with cirsim.Client(emptied.url, transport=Faulty(None, fault), retry_seconds=0) as client:
        job = client.simulate(ENDLESS, wait=False)
        with pytest.raises(cirsim.UnreachableError) as failure:
            job.wait(0)
        assert not client.job(failure.value.job_id).done
        job.delete()


def test_a_wrong_address_fails_at_once_and_keeps_secrets(monkeypatch):
    monkeypatch.setattr(time, "sleep", pytest.fail)
    monkeypatch.setenv("CIRSIM_URL", f"me:hunter2@127.0.0.1:{free_port()}")
    with (
        cirsim.Client(trust_env=False) as client,
        pytest.raises(cirsim.UnreachableError) as failure,
    ):
        client.price(PRICE)
    assert failure.value.idempotency_key is None
    assert "hunter2" not in f"{failure.value} {client}"
    with pytest.raises(cirsim.Error, match="API key holds a line end"):
        cirsim.Client(api_key="hunter2\nhunter3")


@pytest.mark.parametrize("answers_before", [0, 1])
def test_an_interrupt_cancels_the_job_even_before_its_id_is_known(emptied, answers_before):
    faults = Faulty(*[None] * answers_before, KeyboardInterrupt(), 503)
    with (
        cirsim.Client(emptied.url, transport=faults, progress=lambda *_: None) as client,
        pytest.raises(KeyboardInterrupt),
    ):
        client.simulate(ENDLESS)
    assert statuses(emptied.http) == ["cancelled"]


def test_a_cancelled_gather_cancels_every_job(emptied):
    async def run():
        async with cirsim.AsyncClient(emptied.url, trust_env=False) as client:
            await asyncio.gather(*(client.simulate(ENDLESS) for _ in range(6)))

    async def cancel():
        task = asyncio.create_task(run())
        await asyncio.to_thread(eventually, lambda: len(statuses(emptied.http)) == 6)
        task.cancel()
        await task

    with pytest.raises(asyncio.CancelledError):
        asyncio.run(cancel())
    assert statuses(emptied.http) == ["cancelled"] * 6


def test_a_cancel_scope_cancels_the_job(emptied):
    async def run():
        with anyio.CancelScope() as scope:
            options = {"progress": lambda *_: scope.cancel(), "trust_env": False}
            async with cirsim.AsyncClient(emptied.url, **options) as client:
                await client.simulate(ENDLESS)

    anyio.run(run)
    assert statuses(emptied.http) == ["cancelled"]


def test_a_full_service_and_a_killed_api(emptied):
    port, answers = free_port(), []
    url = f"http://127.0.0.1:{port}"
    env = environment(port=port, redis_url=emptied.redis_url, max_unfinished_jobs=1, api_keys="é")
    hooks = {"response": [lambda response: answers.append(response.status_code)]}
    with ExitStack() as stack:

        def start_api():
            process = subprocess.Popen([CIRSIM, "api"], env=env, stderr=subprocess.DEVNULL)
            stack.callback(stop, process)
            return process

        api = start_api()
        http = stack.enter_context(Client(url, headers={"Authorization": "Bearer é".encode()}))
        client = stack.enter_context(cirsim.Client(url, "é", event_hooks=hooks, trust_env=False))
        eventually(http.ready_workers, pause=0.1)
        pool = stack.enter_context(ThreadPoolExecutor())
        workers = emptied.child("worker").children()
        for worker in workers:  # so that the first job stays unfinished at no cost
            worker.send_signal(signal.SIGSTOP)
        try:
            first = client.price(PRICE, wait=False)
            waiting, second = pool.submit(first.wait), pool.submit(client.price, PRICE)
            eventually(lambda: 429 in answers)
            api.kill()
            api.wait()
        finally:
            for worker in workers:
                worker.send_signal(signal.SIGCONT)
        start_api()
        assert waiting.result().result == second.result().result
        assert statuses(http) == ["succeeded"] * 2
