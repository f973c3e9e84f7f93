"""The digest that tells whether an instance is the one that a suite means."""

import hashlib
import json
from dataclasses import fields
from typing import Any

from mssc_opt.model.instance import Instance
from mssc_opt.model.records import Task, Worker

_DEFAULTS = {kind: {field.name: field.default for field in fields(kind)} for kind in (Worker, Task)}


def digest_of(instance: Instance) -> str:
    """Return the SHA-256 of the workers and the tasks, as JSON with sorted keys and no spaces.

    A field that has its default is left out, so a later release can add fields without changing any digest.
    """
    records = [[_stated(record) for record in side] for side in (instance.workers, instance.tasks)]
    return hashlib.sha256(json.dumps(records, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def _stated(record: Worker | Task) -> dict[str, Any]:
    defaults = _DEFAULTS[type(record)]
    return {name: getattr(record, name) for name in defaults if getattr(record, name) != defaults[name]}
