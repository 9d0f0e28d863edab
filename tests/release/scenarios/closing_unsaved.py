from qgis.core import QgsProject, QgsSettings
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QApplication, QFileDialog, QMessageBox

from patterns_of_life.qgis_support.result_file import is_result
from window import analysed_demo, plugin_dock


def scenario(iface, folder):
    asked, path = [], folder / "rescued.gpkg"

    def answer():
        if isinstance(box := QApplication.activeModalWidget(), QMessageBox):
            asked.append(box.text())
            box.button(QMessageBox.StandardButton.Save).click()

    analysed_demo(folder)
    dock = plugin_dock(iface)
    dock.show()
    yield lambda: dock.session.data
    for question in ("askToSaveProjectChanges", "askToSaveMemoryLayers"):  # QGIS's own
        QgsSettings().setValue(f"{'qgis' if 'Project' in question else 'app'}/{question}", False)
    QFileDialog.getSaveFileName = lambda *_: (str(path), "")
    timer = QTimer(interval=200, timeout=answer)
    timer.start()
    iface.newProject(False)
    yield 0.5
    assert len(asked) == 1 and "not saved" in asked[0]
    assert is_result(path) and not QgsProject.instance().count()
    assert dock.session.data is None and dock.start.analyse.isVisible()
