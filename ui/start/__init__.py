"""The dialog that starts an analysis or an update, and first shows what it understood."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable

OnDone = Callable[[str], object]  # gets the result's path
OnBusy = Callable[[Any], object]  # gets a sentence when the run starts, and None when it ends


def open_analysis(iface: Any, on_done: OnDone, on_busy: OnBusy | None = None) -> Any:
    return _open(iface, None, on_done, on_busy)


def open_update(
    iface: Any, result_path: str, on_done: OnDone, on_busy: OnBusy | None = None
) -> Any:
    return _open(iface, Path(result_path), on_done, on_busy)


def close_dialogs(iface: Any) -> None:
    """Also cancels what they are running."""
    for dialog in _dialogs(iface):
        dialog.close()


def _open(iface: Any, result: Path | None, on_done: OnDone, on_busy: OnBusy | None) -> Any:
    from .dialog import StartDialog

    dialog = next((d for d in _dialogs(iface) if d.isVisible() and d.updated == result), None)
    dialog = dialog or StartDialog(iface, result, on_done, on_busy or str)
    dialog.show()
    dialog.raise_()
    return dialog


def _dialogs(iface: Any) -> list[Any]:
    return [c for c in iface.mainWindow().children() if c.objectName() == "PatternsOfLifeStart"]
