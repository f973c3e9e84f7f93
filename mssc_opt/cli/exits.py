"""Exit codes."""

import logging
from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mssc_opt.study.rows import Row

DONE = 0
FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130


def verdict_on(failures: Sequence["Row"]) -> int:
    """Report each failed run on standard error, and give the exit code."""
    for row in failures:
        logging.getLogger("mssc_opt").error("error: %s on %s: %s", row.solver, row.instance, row.reason)
    return FAILED if failures else DONE
