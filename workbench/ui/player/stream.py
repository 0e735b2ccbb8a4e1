"""Streams one run to one browser, no faster than that takes it in."""

import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from workbench.core.trace import Trace
from workbench.execution.scheduler import AWAITING_FIRST_RESULT, SCHEDULER
from workbench.scenarios.scenario import Scenario
from workbench.ui.player.message_encoder import STEPS_PER_MESSAGE, MessageEncoder
from workbench.ui.player.stage_slice import SliceRequest
from workbench.ui.server.runs.cache import RUN_CACHE
from workbench.ui.server.runs.recording import Recording, RunSnapshot
from workbench.ui.server.runs.simulator_run import SimulatorRun

MAX_UNACKNOWLEDGED = 2
"""The most messages with rows that the browser has not yet answered."""
BATCH_SECONDS = 0.25
"""Seconds for which a few new steps wait for more, as each message has a cost of its own."""


class RunStream:
    """Its methods return at once: all the work is done on the rota's thread."""

    def __init__(
        self,
        numbers: Iterator[int],
        source: Trace | Scenario,
        extras: dict[str, Any],
        viewpoint: SliceRequest,
        send: Callable[[dict[str, Any]], None],
    ) -> None:
        """The browser takes a higher one of `numbers` for a new run."""
        self.encoder: MessageEncoder | None = None
        self._run_numbers, self._run_number, self._labels = numbers, next(numbers), extras
        self._source: Trace | Scenario | None = source
        self._request, self._send = viewpoint, send
        self._cancelled = self._stopping = False
        self._sent = self._acknowledged = 0
        self._batch_until = 0.0
        self._status: dict[str, Any] = {"progress": None, "notice": []}
        self.recording = Recording(RunSnapshot(Trace({}), done=False))
        AWAITING_FIRST_RESULT.add(self)
        SCHEDULER.submit(self._take_turn)

    def cancel(self) -> None:
        AWAITING_FIRST_RESULT.discard(self)
        self._cancelled = True
        self._schedule()

    def stop(self) -> None:
        """Keeps the steps so far. Others who watch the same run go on, unless it is costly."""
        if isinstance(self.recording, SimulatorRun):
            threading.Thread(target=self.recording.end, daemon=True).start()
        else:
            self._stopping = True
            self._schedule()

    def start(self) -> None:
        """Asks for a costly run to be made, or to go on."""
        if isinstance(self.recording, SimulatorRun):
            RUN_CACHE.start(self.recording)

    @property
    def is_simulating(self) -> bool:
        """Whether a costly run is under way."""
        return isinstance(self.recording, SimulatorRun) and self.recording.running

    def set_slice(self, viewpoint: SliceRequest) -> None:
        self._request = viewpoint
        self._schedule()

    def acknowledge(self, number: int) -> None:
        if number == self._run_number:
            self._acknowledged += 1
            self._schedule()

    def _schedule(self) -> None:
        SCHEDULER.submit(self._take_turn, urgent=not self._sent)

    def _take_turn(self) -> bool:
        if self._cancelled:
            RUN_CACHE.release(self.recording, self._schedule)
            return False
        try:
            self._update_recording()
            self._send_updates()
        except Exception:
            self._send({"run": self._run_number, "failed": True})
            self.cancel()
            raise
        return False

    def _update_recording(self) -> None:
        recording, source, self._source = self.recording, self._source, None
        if isinstance(source, Scenario):
            self.recording = RUN_CACHE.acquire(source, self._schedule)
        elif source is not None:
            self.recording = Recording(RunSnapshot(source))
        elif self._stopping and not (
            recording.snapshot.done or isinstance(recording, SimulatorRun)
        ):
            self.recording = Recording(recording.snapshot.interrupted())
            RUN_CACHE.release(recording, self._schedule)

    def _send_updates(self) -> None:
        recording, cut, viewpoint = self.recording, self.recording.snapshot, self._request
        if self.encoder and self.encoder.attempt != cut.attempt:
            self.encoder, self._run_number = None, next(self._run_numbers)
            self._sent = self._acknowledged = 0
            self._status = {}
        pausing = time.monotonic() < self._batch_until
        playable = cut.trace.rows("steps") and cut.trace.rows("observations")
        if playable and self._sent - self._acknowledged < MAX_UNACKNOWLEDGED:
            self.encoder = self.encoder or MessageEncoder(self._run_number, cut, self._labels)
            if self.encoder.has_unsent(cut, viewpoint, STEPS_PER_MESSAGE if pausing else 1):
                self._sent += 1
                self._emit(self.encoder.next_message(cut, viewpoint))
                recording.subscribe(self._schedule, self.encoder.steps_sent)
        status = {"progress": recording.progress(), "notice": recording.notice}
        if status != self._status and not pausing:
            self._status = status
            self._emit(
                {"run": self._run_number, "status": status, "link": self._labels.get("link")}
            )

    def _emit(self, message: dict[str, Any]) -> None:
        if self._cancelled:
            return
        self._send(message)
        AWAITING_FIRST_RESULT.discard(self)
        if time.monotonic() >= self._batch_until:
            self._batch_until = time.monotonic() + BATCH_SECONDS
            timer = threading.Timer(BATCH_SECONDS, self._end_batch)
            timer.daemon = True
            timer.start()

    def _end_batch(self) -> None:
        self._batch_until = 0
        self._schedule()
