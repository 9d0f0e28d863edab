import processing
import qgis.utils
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from processing.modeler.ModelerDialog import ModelerDialog
from qgis.core import QgsApplication, QgsVectorLayer


def scenario(iface, folder):
    trips = processing.run(
        "patternsoflife:demotrips", {"DAY_COUNT": 9, "OUTPUT": str(folder / "t.gpkg")}
    )["OUTPUT"]
    registry = QgsApplication.processingRegistry()
    for algorithm in registry.providerById("patternsoflife").algorithms():
        dialog = processing.createAlgorithmDialog(algorithm.id())
        dialog.show()
        yield 0.2
        dialog.grab().save(str(folder / f"{algorithm.name()}.png"))
        dialog.close()

    algorithm = registry.createAlgorithmById("patternsoflife:analyze")
    batch = BatchAlgorithmDialog(algorithm, iface.mainWindow())
    batch.show()
    panel = batch.mainWidget()
    panel.addRow()
    for row, wrappers in enumerate(panel.wrappers):
        for wrapper in filter(None, wrappers):
            value = {"INPUT": trips, "TIME_FIELD": "start_time"}.get(
                wrapper.parameterDefinition().name()
            )
            if value:
                wrapper.setParameterValue(value, processing.tools.dataobjects.createContext())
        cell = panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column["DAYS"])
        cell.setValue(str(folder / f"days{row}.gpkg"))
    batch.runAlgorithm()
    yield lambda: all((folder / f"days{n}.gpkg").exists() for n in (0, 1))
    assert [QgsVectorLayer(str(folder / f"days{n}.gpkg")).featureCount() for n in (0, 1)] == [9, 9]

    examples = qgis.utils.plugins["patterns_of_life"].gui.examples.actions()
    assert len(examples) == 4
    for example in examples:
        example.trigger()
        yield 0.5
        designer = ModelerDialog.dlgs[-1]
        assert designer.model().name() == example.text()
        processing.createAlgorithmDialog(designer.model()).close()  # as its Run button does
        designer.grab().save(str(folder / f"{example.text()}.png"))
