"""Proof files as lists of dictionaries, so that a test can write or alter one."""

import gzip
import json
from pathlib import Path


def read_proof(path):
    """The header, and the list of steps."""
    header, *steps = map(json.loads, gzip.decompress(Path(path).read_bytes()).splitlines())
    return header, steps


def write_proof(path, header, steps):
    lines = [header | {"steps": len(steps)}, *steps]
    path.write_bytes(gzip.compress("".join(json.dumps(line) + "\n" for line in lines).encode()))
    return path


def header_for(instance, bound):
    ids = {"tasks": list(instance.task_index), "workers": list(instance.worker_index)}
    return {"format": "mssc-proof", "version": 1, "bound": bound, **ids}


def kinds_in(path):
    return {step["step"] for step in read_proof(path)[1]}
