import numpy as np
import pytest
from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtGui import QImage
from runtime.rig import Rig

from neosense.ui.canvas import Canvas
from neosense.ui.widgets import Button
from neosense.ui.window import MonitorWindow


class Bedside(Rig):
    """The real window on the rig: touch it, and look at it."""

    def __init__(self, qtbot, written):
        super().__init__()
        self.qtbot, self.written = qtbot, written
        self.window = MonitorWindow(self.monitor)
        qtbot.addWidget(self.window)
        with qtbot.waitExposed(self.window):
            self.window.show()

    def wait(self, seconds, **options):
        return self.run(seconds, self.window.refresh, **options)

    def find(self, kind, name=""):
        return self.window.findChild(kind, name) if name else self.window.findChild(kind)

    def touch(self, *names, within=None):
        """Touch whatever is on top at the middle of each named button."""
        for name in names:
            self.touch_at(self.place((within or self.window).findChild(Button, name)).center())

    def touch_at(self, point):
        self.qtbot.mouseClick(self.window.childAt(point), Qt.MouseButton.LeftButton)

    def place(self, widget):
        return QRect(widget.mapTo(self.window, QPoint()), widget.size())

    def words(self):
        """Everything that a full repaint writes."""
        self.written.clear()
        self.window.grab()
        return [words for words, *_ in self.written]

    def pixels(self, kind=None, *, repaint=True):
        """RGB of one kind of panel, or the window; without `repaint`, just as the frames so far have left it."""
        window = self.window
        picture = window.grab() if repaint else window.screen().grabWindow(window.winId())
        image = picture.toImage().convertToFormat(QImage.Format.Format_RGBA8888)
        rgb = np.array(image.constBits(), dtype=int).reshape(image.height(), image.width(), 4)[..., :3]
        box = self.place(self.find(kind)) if kind else window.rect()
        return rgb[box.top() : box.bottom() + 1, box.left() : box.right() + 1]

    def mask(self, kind, colour):
        return np.abs(self.pixels(kind) - colour.getRgb()[:3]).max(axis=2) < 60


@pytest.fixture
def bedside(qtbot, monkeypatch):
    written, write = [], Canvas.drawText

    def spy(canvas, at, words):
        ink = canvas.fontMetrics().tightBoundingRect(words).toRectF().translated(at)
        written.append((words, ink, canvas.area, canvas.device()))
        write(canvas, at, words)

    monkeypatch.setattr(Canvas, "drawText", spy)
    return Bedside(qtbot, written)
