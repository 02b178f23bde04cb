"""Runs the window."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QBuffer, Qt, QTimer
from PySide6.QtWidgets import QApplication

from neosense.ui.window import Controls, MonitorWindow

FRAME_MS = 40


class Screen:
    """Qt, started. Make it before the monitor, so that the first seconds of signal are not spent loading Qt."""

    def __init__(self, *, offscreen: bool = False) -> None:
        self._app = QApplication.instance() or QApplication(["neosense", *(["-platform", "offscreen"] * offscreen)])

    def show(self, monitor: Controls, over: Callable[[], bool], *, fullscreen: bool, screenshot: Path | None) -> None:
        """Show the monitor until `over()` is true or the window is closed."""
        window = MonitorWindow(monitor)
        if fullscreen:
            window.setGeometry(window.screen().geometry())  # a kiosk may have no window manager to do it
            window.showFullScreen()
        else:
            window.show()
        timer = QTimer(interval=FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        timer.timeout.connect(lambda: self._app.exit() if over() else window.refresh())
        timer.start()
        self._app.exec()
        timer.stop()
        if screenshot:
            _save(window, screenshot)
        window.close()

    def photograph(self, monitor: Controls, path: Path) -> None:
        """Save what the window would show now, without showing it."""
        _save(MonitorWindow(monitor), path)


def _save(window: MonitorWindow, path: Path) -> None:
    window.refresh()
    png = QBuffer()
    window.grab().save(png, "PNG")
    path.write_bytes(png.data().data())  # Qt would not say why it could not write
