from qgis.core import QgsFeedback, QgsInterval, QgsMapSettings, QgsTemporalUtils
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QImage

from window import analysed_demo, plugin_dock


def deep_red(path):
    image = QImage(str(path))
    colours = (image.pixelColor(x, y) for x in range(image.width()) for y in range(image.height()))
    return sum(colour.red() > 160 and colour.green() < 90 for colour in colours)


def scenario(iface, folder):
    analysed_demo(folder)
    dock = plugin_dock(iface)
    dock.show()
    yield lambda: dock.session.data
    dock.browser.map_bar.animate.trigger()
    data, canvas = dock.session.data, iface.mapCanvas()
    assert canvas.temporalRange().begin().date() == dock.browser.navigation.date.date()
    yield 0.5
    settings = QgsMapSettings(canvas.mapSettings())
    settings.setOutputSize(QSize(200, 200))
    export = QgsTemporalUtils.AnimationExportSettings()
    export.animationRange = canvas.temporalController().temporalExtents()
    export.frameDuration = QgsInterval(86_400)
    export.outputDirectory, export.fileNameTemplate = str(folder), "day###.png"
    assert QgsTemporalUtils.exportAnimation(settings, export, QgsFeedback())[0]
    frames = sorted(folder.glob("day*.png"))
    deviation = data.deviations.whole("observed") - data.deviations.whole("expected")
    surge = max(data.anomalies, key=lambda day: deviation[day].max())
    assert deep_red(frames[surge]) > 50
    assert deep_red(frames[30]) == 0
