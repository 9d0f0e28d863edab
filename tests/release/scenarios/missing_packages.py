import sys

import qgis.utils
from qgis.core import QgsApplication

from window import plugin_dock


def scenario(iface, folder):
    qgis.utils.unloadPlugin("patterns_of_life")
    sys.modules.update(pandas=None, scipy=None)  # importing either now fails
    assert qgis.utils.loadPlugin("patterns_of_life")
    assert qgis.utils.startPlugin("patterns_of_life")
    plugin_dock(iface).show()
    yield 0.5
    algorithm = QgsApplication.processingRegistry().algorithmById("patternsoflife:analyze")
    can_run, message = algorithm.canExecute()
    assert not can_run
    assert all(word in message for word in ("scipy, pandas", "Windows", "macOS", "Ubuntu"))
    assert plugin_dock(iface).start.message.text() == message
    assert iface.messageBar().currentItem() is not None
    iface.mainWindow().grab().save(str(folder / "missing.png"))
