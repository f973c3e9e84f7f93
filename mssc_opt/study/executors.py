"""Where a study's jobs run: in local processes, or on a Dask cluster."""

import logging
import queue
from collections import Counter
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import asdict, replace

from mssc_opt.generate.settings import Settings
from mssc_opt.generate.synthetic import generate
from mssc_opt.model.errors import InputError, SolverError
from mssc_opt.model.instance import Instance
from mssc_opt.study.config import Case, Job
from mssc_opt.study.isolation import Isolated
from mssc_opt.study.measure import blank_row, measure
from mssc_opt.study.rows import Row

Finished = Generator[tuple[Job, Row], None, None]

_latest: dict[str, Instance] = {}
_log = logging.getLogger("mssc_opt")


def run_job(job: Job) -> Row:
    return measure(_instance(job.case), job.solver, job.limits)


def locally(jobs: list[Job], processes: int) -> Finished:
    workers = [Isolated() for _ in range(min(processes, len(jobs)))]
    idle: queue.SimpleQueue[Isolated] = queue.SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def run(job: Job) -> tuple[Job, Row]:
        worker = idle.get()
        try:
            row = worker.call(run_job, job)
        except (SolverError, InputError) as error:
            row = _failed(job, str(error))
        finally:
            idle.put(worker)
        return job, replace(row, contended=row.contended or len(workers) > 1)

    pool = ThreadPoolExecutor(max(len(workers), 1))
    try:
        for future in as_completed([pool.submit(run, job) for job in jobs]):
            yield future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.close()


def on_cluster(jobs: list[Job], address: str) -> Finished:
    """The scheduler gives the jobs of a worker that dies to the others."""
    try:
        import distributed
    except ImportError:
        raise InputError('--scheduler needs Dask: in the project\'s folder, run pip install ".[dask]"') from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        if not client.nthreads():
            _log.info("waiting for a worker: start one with `dask worker %s --nthreads 1`", address)
        waiting = {client.submit(run_job, job, pure=False, priority=-at): job for at, job in enumerate(jobs)}
        shared = False
        for future in distributed.as_completed(list(waiting), loop=client.loop):
            job = waiting.pop(future)
            try:
                threads = Counter[str]()
                for worker, count in client.nthreads().items():
                    threads[worker.rpartition(":")[0]] += count
                shared |= max(threads.values(), default=0) > 1
                row = future.result()
            except Exception as error:  # Whatever ended the job, the next start of the study retries it.
                row = _failed(job, f"{type(error).__name__}: {error}")
            yield job, replace(row, contended=row.contended or shared)


def _instance(case: Case) -> Instance:
    """Jobs come case by case, so keeping the latest instance spares making it again for each solver."""
    if not isinstance(case.source, Settings):
        return case.source
    if (instance := _latest.get(case.digest)) is None:
        _latest.clear()
        instance = _latest[case.digest] = generate(**asdict(case.source), **case.skills)
    return instance


def _failed(job: Job, reason: str) -> Row:
    return replace(blank_row(Instance([], []), job.solver, job.limits), reason=reason)
