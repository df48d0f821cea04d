"""The bar of World.step(progress=True)."""

import sys
import time

WIDTH = 30
SECONDS_BETWEEN_UPDATES = 0.2


class ProgressBar:
    """Rewrites one line of standard error, which a terminal and a notebook both show in place."""

    def __init__(self) -> None:
        self._start = self._shown = time.monotonic()

    def __call__(self, done: int, total: int) -> None:
        now = time.monotonic()
        if done < total and now - self._shown < SECONDS_BETWEEN_UPDATES:
            return
        self._shown = now
        left = (now - self._start) * (total - done) / done
        line = f"\r[{'#' * (WIDTH * done // total):<{WIDTH}}] {done:,} of {total:,} steps, {left:.0f} s left  "
        print(line, end="" if done < total else "\n", file=sys.stderr, flush=True)
