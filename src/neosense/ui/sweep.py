"""The ECG, written from left to right over the previous sweep, behind an erase bar."""

import math

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtWidgets import QWidget

from neosense.model import Status
from neosense.runtime import wording
from neosense.runtime.snapshot import Snapshot
from neosense.ui import theme
from neosense.ui.canvas import CENTRE, Canvas, peaks
from neosense.ui.gain import Scale
from neosense.ui.widgets import Panel

UNITS_PER_S = 130.0  # 25 mm/s on the 7-inch panel
ERASE_BAR_S = 0.12
PEN_WIDTH = 2.0
TICK_REACH = 4.0
# How far a sample, and a beat's tick, can colour pixels to either side.
PEN_REACH_S, TICK_REACH_S = 3 / UNITS_PER_S, (TICK_REACH + 1) / UNITS_PER_S


class SweepPanel(Panel):
    """From one frame to the next, only the few columns around the erase bar and any new beat tick are repainted."""

    def __init__(self, parent: QWidget, box: QRectF) -> None:
        super().__init__(parent, box)
        self._plot = QRectF(54, 13, box.width() - 62, box.height() - 18)
        self._sweep_s = self._plot.width() / UNITS_PER_S
        self._scale = Scale()

    def present(self, now: Snapshot) -> None:
        before = self._now
        if before is None or before.baby != now.baby:
            self._scale, before = Scale(), None
        new_beats_s = set(now.beats_s) - set(before.beats_s if before else ())
        if new_beats_s or (before and before.vitals.hr_bpm is None):
            self._scale = self._scale.fitted(now)
        super().present(now)
        if before and now.trace.end > before.trace.end:
            self._repaint(before.trace.end_s - PEN_REACH_S, now.trace.end_s + ERASE_BAR_S)
        for time_s in new_beats_s:
            self._repaint(time_s - TICK_REACH_S, time_s + TICK_REACH_S)

    def shown(self, now: Snapshot) -> object:
        return self._scale, now.baby, now.fault, _live(now)

    def draw(self, canvas: Canvas, now: Snapshot) -> None:
        canvas.card(canvas.area)
        if now.fault:  # a frozen trace would pass for a live one
            canvas.paragraph(canvas.area.adjusted(16, 6, -16, -6), wording.plain(now.fault), 18, theme.TEXT)
            return
        dirty = canvas.clipBoundingRect()
        if dirty.left() < self._plot.left():
            self._draw_scale(canvas)
        end_s = max(now.trace.end_s, 0)  # the filters' delay starts the trace before zero
        this_sweep_s = end_s - end_s % self._sweep_s
        self._draw_stretch(canvas, now, dirty, this_sweep_s, this_sweep_s, end_s)
        if end_s >= self._sweep_s:
            last_sweep_s = this_sweep_s - self._sweep_s
            self._draw_stretch(canvas, now, dirty, last_sweep_s, end_s - self._sweep_s + ERASE_BAR_S, this_sweep_s)

    def _draw_stretch(
        self, canvas: Canvas, now: Snapshot, dirty: QRectF, origin_s: float, from_s: float, to_s: float
    ) -> None:
        """Draw the dirty part of the signal between two times, in the sweep that began at `origin_s`."""
        plot, fs_hz = self._plot, now.trace.fs_hz
        offset = plot.left() - origin_s * UNITS_PER_S
        zoom = self._pixels_per_unit
        left = max(math.ceil((offset + from_s * UNITS_PER_S) * zoom) / zoom, dirty.left())
        right = min(offset + to_s * UNITS_PER_S, dirty.right())
        if (right - left) * zoom < 0.5:
            return
        canvas.save()
        canvas.setClipRect(QRectF(left, 0, right - left, self.box.height()), Qt.ClipOperation.IntersectClip)
        from_s, to_s = (left - offset) / UNITS_PER_S, (right - offset) / UNITS_PER_S

        # Buckets of one pixel, fixed to the sample count, so that every repaint of a column draws the same line.
        bucket = max(1, int(fs_hz / UNITS_PER_S / zoom))
        start = math.floor((from_s - PEN_REACH_S) * fs_hz / bucket) * bucket
        mv = now.trace.cut(start, math.ceil((to_s + PEN_REACH_S) * fs_hz / bucket) * bucket)
        kept = peaks(mv, bucket)
        y = np.interp(mv[kept], self._scale.bounds_mv, (plot.bottom(), plot.top()))
        colour = theme.HEART if _live(now) else theme.FAINT
        canvas.curve(offset + (start + kept) / fs_hz * UNITS_PER_S, y, colour, PEN_WIDTH)

        beats_s = (time_s for time_s in now.beats_s if from_s - TICK_REACH_S <= time_s <= to_s + TICK_REACH_S)
        for x in (offset + time_s * UNITS_PER_S for time_s in beats_s):
            canvas.shape(theme.TEXT if _live(now) else colour, (x - TICK_REACH, 4), (x + TICK_REACH, 4), (x, 10))
        canvas.restore()

    def _draw_scale(self, canvas: Canvas) -> None:
        canvas.text(QRectF(2, 4, 50, 18), "ECG", 15, theme.HEART, CENTRE)
        half = self._plot.height() * self._scale.bar_mv / self._scale.span_mv / 2
        top, bottom = 57 - half, 57 + half
        canvas.line(theme.MUTED, 2, (27, top), (27, bottom))
        for y in (top, bottom):
            canvas.line(theme.MUTED, 2, (23, y), (31, y))
        canvas.text(QRectF(2, 92, 51, 14), f"{self._scale.bar_mv:g} mV", 12, theme.MUTED, CENTRE)

    def _repaint(self, from_s: float, to_s: float) -> None:
        left = self._plot.left() + from_s % self._sweep_s * UNITS_PER_S
        width = min(to_s - from_s, self._sweep_s) * UNITS_PER_S
        zoom = self._pixels_per_unit
        for x in (left, left - self._plot.width()):  # what runs off the right edge comes back on the left
            if x + width > self._plot.left():
                self.update(QRectF(x * zoom, 0, width * zoom, self.height()).toAlignedRect())

    @property
    def _pixels_per_unit(self) -> float:
        return self.width() / self.box.width()


def _live(now: Snapshot) -> bool:
    return not now.ended and now.vitals.status is not Status.FAULT
