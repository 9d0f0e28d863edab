"""The dialog that starts an analysis or an update, and first shows what it understood."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable

OnDone = Callable[[str], object]  # gets the result's path
OnBusy = Callable[[Any], object]  # gets a sentence when the run starts, and None when it ends

# By the result that each updates. The main window does not keep their Python halves alive.
_dialogs: dict[Path | None, Any] = {}


def open_analysis(iface: Any, on_done: OnDone, on_busy: OnBusy | None = None) -> Any:
    return _open(iface, None, on_done, on_busy)


def open_update(
    iface: Any, result_path: str, on_done: OnDone, on_busy: OnBusy | None = None
) -> Any:
    return _open(iface, Path(result_path), on_done, on_busy)


def close_dialogs() -> None:
    """Also cancels what they are running."""
    for dialog in list(_dialogs.values()):
        dialog.close()


def _open(iface: Any, result: Path | None, on_done: OnDone, on_busy: OnBusy | None) -> Any:
    from .dialog import StartDialog

    if result not in _dialogs:
        _dialogs[result] = StartDialog(iface, result, on_done, on_busy or str)
        _dialogs[result].finished.connect(lambda: _dialogs.pop(result, None))
    _dialogs[result].show()
    _dialogs[result].raise_()
    return _dialogs[result]
