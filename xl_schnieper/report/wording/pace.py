"""How far a simulation has come, and how long it will still take."""

import time

from xl_schnieper.phrases import counted


class Pace:
    """It must hear of every step, shown or not. Each simulation begins by reporting that none are done."""

    def __init__(self) -> None:
        self._started = time.monotonic()

    def describe(self, label: str, done: int, total: int) -> str:
        if not done:
            self._started = time.monotonic()
            return f"{label}: starting {total:,} simulations"
        seconds = (time.monotonic() - self._started) * (total - done) / done
        left = counted(max(round(seconds), 1), "second") if seconds < 100 else counted(round(seconds / 60), "minute")
        return f"{label}: {done / total:.0%} of {total:,} simulations, about {left} left"
