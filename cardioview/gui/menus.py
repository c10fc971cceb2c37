"""The menu bar, built from the table of commands."""

from collections.abc import Callable, Mapping
from pathlib import Path

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QMenuBar

from cardioview.gui.commands import MENUS, translated

#: A function to call, a ready action, or a menu to open.
Handler = Callable[[], object] | QAction | QMenu


def build_menus(bar: QMenuBar, handlers: Mapping[str, Handler]) -> dict[str, QAction]:
    """Fill the bar. Returns each command's action by name."""
    actions = {}
    for title, commands in MENUS.items():
        menu = bar.addMenu(translated(title))
        for command in commands:
            if command is None:
                menu.addSeparator()
                continue
            action = actions[command.name] = _action(handlers[command.name], menu)
            action.setText(translated(command.text))
            action.setIconText(
                translated(command.short or command.text).replace("&", "").rstrip("…")
            )
            action.setShortcut(QKeySequence(command.keys))
            action.setToolTip(f"{action.text().replace('&', '').rstrip('…')}  {command.keys}")
            menu.addAction(action)
    return actions


def _action(handler: Handler, parent: QMenu) -> QAction:
    if isinstance(handler, QMenu):
        return handler.menuAction()
    if isinstance(handler, QAction):
        return handler
    action = QAction(parent)
    action.triggered.connect(lambda: handler())
    return action


def switch(parent: QMenuBar, on: bool, switched: Callable[[bool], object]) -> QAction:
    """An action with a tick."""
    action = QAction(parent, checkable=True, checked=on)
    action.triggered.connect(switched)
    return action


def recent_menu(
    parent: QMenuBar, files: Callable[[], list[str]], chosen: Callable[[Path], object]
) -> QMenu:
    menu = QMenu(parent)

    def fill() -> None:
        menu.clear()
        for path in map(Path, files()):
            text = f"{path.name}  ({path.parent.name})".replace("&", "&&")
            menu.addAction(text).triggered.connect(lambda _=False, path=path: chosen(path))
        if menu.isEmpty():
            menu.addAction(menu.tr("No file yet")).setEnabled(False)

    menu.aboutToShow.connect(fill)
    return menu
