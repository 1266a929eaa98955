"""The workers of a Dask cluster, and what to say when the cluster fails."""

import logging
import pickle
import re
import ssl
import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import distributed
from distributed import Client, Future, KilledWorker
from distributed.comm import CommClosedError
from distributed.scheduler import NoWorkerError
from distributed.versions import VersionMismatchWarning

from pipelines.cluster.job import DISTRIBUTION, Job
from pipelines.cluster.pool import CARRY_ON, Call, Pool, WorkersDied
from pipelines.progress import Step
from survey.errors import SurveyError

CONNECT_S = 15.0
# An adaptive cluster sizes itself by the work that its scheduler holds, and starts no worker for none.
BACKLOG = 64
_TLS_CURE = (
    "set ca-file, client.cert and client.key under distributed.comm.tls in Dask's configuration to the files that the "
    "scheduler trusts, and give its tls:// address"
)


@dataclass(frozen=True)
class _RunsWhenUnpickled:
    """A scheduler unpickles each task that it is sent. Sent these bytes instead, it needs none of our code."""

    function: Callable[[], Any]

    def __reduce__(self) -> tuple[Any, ...]:
        return self.function, ()


class DaskPool(Pool):
    def __init__(self, client: Client) -> None:
        self.client = client
        self._other_version = ""

    def check(self, job: Job) -> None:
        with self.explained():
            there = self.client.sync(self.client.scheduler.versions)["packages"]["distributed"]
            self._other_version = "" if there == distributed.__version__ else there
            call = pickle.dumps(_RunsWhenUnpickled(partial(Job.check, job)))
            for answer in self.client.run(pickle.loads, call, on_error="return").values():
                if isinstance(answer, SurveyError | ImportError):  # a worker that is just leaving is no fault
                    raise answer

    def slots(self, step: Step, alone: bool) -> int:
        """A spare call for each thread, so that none waits for the next. One that must run alone gets no thread's."""
        threads = list(self.client.nthreads().values())
        step.remark = "" if threads else "waiting for workers"
        return len(threads) if alone and sum(threads) > len(threads) else 2 * sum(threads) + BACKLOG

    def submit(self, call: Call) -> Future:
        # Dask learns how long tasks take by the words of their keys.
        key = "-".join(["survey", *re.findall("[a-z]+", call.label.lower()), uuid.uuid4().hex])
        return self.client.submit(pickle.loads, pickle.dumps(_RunsWhenUnpickled(call)), key=key)

    def collect(self, future: Future) -> list[tuple[int, Any]]:
        try:
            return super().collect(future)
        except KilledWorker as error:
            raise WorkersDied from error

    def release(self, future: Future) -> None:
        future.release()

    @contextmanager
    def explained(self) -> Iterator[None]:
        try:
            yield
        except SurveyError:
            raise
        except ImportError as error:
            raise SurveyError(f"a worker failed ({error}); install {DISTRIBUTION} on every one") from error
        except NoWorkerError as error:
            raise SurveyError(
                f"no worker came within the scheduler's no-workers-timeout; start some, and {CARRY_ON}"
            ) from error
        except Exception as error:
            if self._other_version:
                raise SurveyError(
                    f"the Dask scheduler failed ({type(error).__name__}), and has version {self._other_version} "
                    f"(here {distributed.__version__}); install the same version on every machine, and {CARRY_ON}"
                ) from error
            if self.client.status == "running" and not isinstance(error, CancelledError | CommClosedError):
                raise
            raise SurveyError(f"the Dask scheduler was lost; once it is back, {CARRY_ON}") from error


@contextmanager
def unlogged() -> Iterator[None]:
    """Dask without its logs, which hold a traceback for each fault that we explain. A task's error still arrives."""
    logger = logging.getLogger("distributed")
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        logger.setLevel(level)


def _why_not(address: str, error: Exception) -> str:
    if address.startswith("tls://") and not _has_certificates():
        return f"{address} needs certificates; {_TLS_CURE}"
    if isinstance(error.__cause__ or error, ssl.SSLError) or re.search("encryption|TLS|SSL", str(error)):
        return f"cannot make an encrypted connection to {address} ({error}); {_TLS_CURE}"
    if isinstance(error, OSError | ValueError):
        return (
            f"no Dask scheduler answers at {address}; give the address that `dask scheduler` printed, "
            "such as tcp://HOST:8786 or tls://HOST:8786"
        )
    return (
        f"the scheduler at {address} does not understand Dask {distributed.__version__} ({error}); "
        "install the same version of Dask on every machine"
    )


def _has_certificates() -> bool:
    with suppress(OSError):
        return distributed.Security().get_connection_args("client")["ssl_context"] is not None
    return False


@contextmanager
def remote_pool(scheduler: "str | Client") -> Iterator[Pool]:
    """An existing cluster. It is left running, and a client that was given is left open."""
    if isinstance(scheduler, Client):
        yield DaskPool(scheduler)
        return
    with unlogged(), ExitStack() as ending:
        try:
            with warnings.catch_warnings(action="ignore", category=VersionMismatchWarning):  # told of where it matters
                client = ending.enter_context(Client(scheduler, timeout=CONNECT_S, set_as_default=False))
        except Exception as error:  # each transport, and each version of Dask, has errors of its own
            raise SurveyError(_why_not(str(scheduler), error)) from error
        yield DaskPool(client)
