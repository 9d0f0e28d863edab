from qgis.core import QgsApplication
from qgis.PyQt.QtWidgets import QScrollArea

from window import analysed_demo, click_tab, plugin_dock, tidy


def scenario(iface, folder):
    analysed_demo(folder)
    dock, browser = plugin_dock(iface), plugin_dock(iface).browser
    tidy(iface)
    yield lambda: dock.session.data
    for theme in ("default", "Night Mapping"):
        QgsApplication.setUITheme(theme)
        yield 1
        assert browser.timeline.is_dark == (theme != "default")
        for index in range(browser.tabs.count()):
            click_tab(browser, browser.tabs.widget(index))
            yield 0.3
            scroll = dock.findChild(QScrollArea)
            assert iface.mainWindow().height() <= 768
            assert scroll.verticalScrollBar().maximum() == 0
            assert scroll.widget().width() <= scroll.viewport().width()
    dock.grab().save(str(folder / "dark.png"))
