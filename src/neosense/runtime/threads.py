"""The two threads of a running monitor: one for samples and one for sound."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager

from neosense.config import Config
from neosense.model import Source
from neosense.runtime.monitor import Monitor
from neosense.runtime.sound import Sounder
from neosense.runtime.speaker import Speaker, system_players

log = logging.getLogger(__name__)

STEP_S = 0.04  # one step for each frame of the screen
STOP_WAIT_S = 2.0  # a hung thread must not keep the program from ending


@contextmanager
def running(source: Source, config: Config) -> Iterator[Monitor]:
    """Monitor a source, with sound, for as long as the block lasts. The caller closes the source."""
    monitor = Monitor(source, config)
    with (
        closing(Speaker(system_players())) as speaker,
        repeating("engine", monitor.step),
        repeating("sound", Sounder(monitor, speaker).step),
    ):
        yield monitor


@contextmanager
def repeating(name: str, step: Callable[[], None], period_s: float = STEP_S) -> Iterator[None]:
    """Call `step` again and again in a thread of its own, which outlives any exception."""
    stop = threading.Event()

    def repeat() -> None:
        failing = False
        while not stop.is_set():
            try:
                step()
                failing = False
            except Exception:
                if not failing:
                    log.exception("The %s thread failed; trying again", name)
                failing = True
            stop.wait(period_s)

    thread = threading.Thread(target=repeat, name=name, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join(STOP_WAIT_S)
