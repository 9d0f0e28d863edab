"""Making layers, running algorithms and reading their results, in a real QGIS."""

import time

import pandas as pd
from qgis.core import (
    QgsApplication,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsFeature,
    QgsGeometry,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEvent, QSize

from headless import RESULT_LAYERS, import_plugin
from support import city, joined, surge

import_plugin()
from patterns_of_life.qgis_support.compat import to_python  # noqa: E402

RESULT = RESULT_LAYERS
NETWORK = ("NEURONS", "SYNAPSES")
PARK = -33.05, 33.0
FAIR, SECOND_FAIR = 35, 41  # days with a surge at the park
TRIPS = joined(city(), surge(FAIR, 150), surge(SECOND_FAIR, 60))


class Feedback(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.lines = []

    def pushInfo(self, text):
        self.lines.append(text)

    pushWarning = pushInfo

    def reportError(self, text, fatal=False):
        self.lines.append(text)

    @property
    def text(self):
        return "\n".join(self.lines)


def memory_layer(definition, rows, name="trips"):
    """Each row is WKT or None, and then the attributes."""
    layer, features = QgsVectorLayer(definition, name, "memory"), []
    for wkt, *values in rows:
        features.append(QgsFeature(layer.fields()))
        features[-1].setAttributes(values)
        if wkt:
            features[-1].setGeometry(QgsGeometry.fromWkt(wkt))
    assert layer.dataProvider().addFeatures(features)[0]
    layer.updateExtents()
    return layer


def trip_layer(
    trips=TRIPS, kind="Point", wkt="POINT({x} {y})", time="string", crs="EPSG:4326", more=()
):
    rows = [(wkt.format(x=t.lon, y=t.lat), t.start_time.isoformat()) for t in trips.itertuples()]
    return memory_layer(f"{kind}?crs={crs}&field=start_time:{time}", [*rows, *more])


def box(west, south, east, north):
    return f"(({west} {south}, {east} {south}, {east} {north}, {west} {north}, {west} {south}))"


def districts():
    """One of them has two parts, and some trips lie outside all."""
    rows = [
        (f"MULTIPOLYGON({box(-33.07, 32.96, -33.03, 33.04)})", "<b>West</b> 'n' \"co\""),
        (f"MULTIPOLYGON({box(-33.03, 32.96, -33, 33.04)})", "Centre"),
        (
            f"MULTIPOLYGON({box(-33, 32.96, -32.97, 33.04)}, {box(-32.94, 33.03, -32.92, 33.05)})",
            "Éast",
        ),
    ]
    return memory_layer("MultiPolygon?crs=EPSG:4326&field=name:string", rows, "districts")


def saved(layer, path):
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(path.suffix)
    options.fileEncoding = "UTF-8"
    context = QgsProject.instance().transformContext()
    assert not QgsVectorFileWriter.writeAsVectorFormatV3(layer, str(path), context, options)[0]
    return QgsVectorLayer(str(path), path.stem)


def run(algorithm, outputs=(), feedback=None, load=False, **parameters):
    """`outputs` are made as temporary layers."""
    import processing

    if isinstance(algorithm, str) and ":" not in algorithm:
        algorithm = f"patternsoflife:{algorithm}"
    runner = processing.runAndLoadResults if load else processing.run
    parameters = {**dict.fromkeys(outputs, "TEMPORARY_OUTPUT"), **parameters}
    return runner(algorithm, parameters, feedback=feedback or Feedback())


def analyze(layer, outputs=RESULT, algorithm="analyze", **parameters):
    return run(algorithm, outputs, **{"INPUT": layer, "TIME_FIELD": "start_time", **parameters})


def as_layer(output):
    if isinstance(output, QgsVectorLayer):
        return output
    return QgsProject.instance().mapLayer(output) or QgsVectorLayer(output)


def table(output):
    layer = as_layer(output)
    rows = [[to_python(value) for value in f.attributes()] for f in layer.getFeatures()]
    return pd.DataFrame(rows, columns=layer.fields().names()).drop(columns="fid", errors="ignore")


def geometries(output):
    return [feature.geometry() for feature in as_layer(output).getFeatures()]


def assert_same_layers(one, other, names=RESULT):
    for name in names:
        pd.testing.assert_frame_equal(table(one[name]), table(other[name]), obj=name)


def colour_at(layer, lon, lat, time_range=None):
    """As the map draws it, over white."""
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setOutputSize(QSize(800, 800))
    settings.setExtent(QgsGeometry.fromWkt(f"POINT({lon} {lat})").buffer(0.001, 1).boundingBox())
    if time_range is not None:
        settings.setIsTemporal(True)
        settings.setTemporalRange(time_range)
        context = QgsExpressionContext()
        context.appendScope(QgsExpressionContextUtils.mapSettingsScope(settings))
        settings.setExpressionContext(context)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    return job.renderedImage().pixelColor(400, 400)


def is_deep_red(colour):
    return colour.red() > 160 and colour.green() < 90


def is_pale(colour):
    return min(colour.red(), colour.green(), colour.blue()) > 195


def wait_until(condition, seconds=120):
    """The limit only keeps a failure from hanging."""
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        QgsApplication.processEvents()
        QgsApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        time.sleep(0.005)
