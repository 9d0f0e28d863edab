import sys

import qgis.utils
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtWidgets import QAction

from window import analysed_demo, plugin_dock


def scenario(iface, folder):
    assert "patterns_of_life.ui.dock" in sys.modules
    assert not {"pandas", "scipy"} & set(sys.modules)
    layers, registry = analysed_demo(folder), QgsApplication.processingRegistry()
    algorithms = len(registry.providerById("patternsoflife").algorithms())
    for _ in range(2):
        iface.mainWindow().findChild(QAction, "PatternsOfLifeAction").trigger()
        yield lambda: plugin_dock(iface).session.data
        bar = plugin_dock(iface).browser.map_bar
        bar.animate.trigger()
        for button in (bar.pick, plugin_dock(iface).browser.navigation.play):
            button.click()
        qgis.utils.unloadPlugin("patterns_of_life")
        yield 1
        assert plugin_dock(iface) is None
        assert iface.mainWindow().findChild(QAction, "PatternsOfLifeAction") is None
        assert not [a for a in iface.pluginMenu().actions() if "Patterns" in a.text()]
        assert registry.providerById("patternsoflife") is None
        assert set(QgsProject.instance().mapLayers()) == set(layers)
        assert not iface.mapCanvas().mapSettings().isTemporal()
        assert qgis.utils.loadPlugin("patterns_of_life")
        assert qgis.utils.startPlugin("patterns_of_life")
        assert len(registry.providerById("patternsoflife").algorithms()) == algorithms
