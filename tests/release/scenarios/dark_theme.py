from qgis.core import QgsApplication

from window import analysed_demo, plugin_dock


def scenario(iface, folder):
    analysed_demo(folder)
    dock = plugin_dock(iface)
    dock.show()
    yield lambda: dock.session.data
    assert not dock.browser.timeline.is_dark
    QgsApplication.setUITheme("Night Mapping")
    yield 1
    dock.grab().save(str(folder / "dark.png"))
    assert dock.browser.timeline.is_dark
