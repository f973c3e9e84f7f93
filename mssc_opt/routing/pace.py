"""How far the cooling goes in each step: by a fixed plan, or by the clock where the time limit would cut that short."""

from mssc_opt.runtime.run import Run

_TIME_USED = 0.985
_FEWEST_TIMED = 5
"""Fewer steps say little about the pace, so the clock then takes over only if they are far too slow."""


class Pace:
    """The cooling goes from 0, which is hot, to 1. With `fill`, it takes all the time that the run has left."""

    def __init__(self, run: Run, steps: int, fill: bool = False) -> None:
        self._run = run
        self._steps = steps
        self._fill = fill
        self._began = run.elapsed()
        self._last = self._began
        self._taken = 0
        self.done = 0.0
        self.by_clock = False
        """The clock has set a step, so another run may not repeat this one."""

    @property
    def is_cold(self) -> bool:
        return self.done >= 1 - 1e-9

    def advance(self) -> tuple[float, float]:
        """Return the points of the cooling at which the next step begins and ends."""
        now = self._run.elapsed()
        stride = 1 / self._steps
        if self._taken:
            seconds = now - self._last if self._fill else (now - self._began) / self._taken
            time_left = max(_TIME_USED * self._run.limits.time_limit - now, 1e-9)
            needed = (1 - self.done) * seconds / time_left
            if self._fill or needed > stride * (1 if self._taken >= _FEWEST_TIMED else 2):
                stride = needed
                self.by_clock = True
        self._last = now
        self._taken += 1
        begins = self.done
        self.done = min(begins + stride, 1.0)
        return begins, self.done
