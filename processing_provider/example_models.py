"""The example models, as entries of the toolbox."""

from __future__ import annotations

from qgis.core import QgsApplication, QgsProcessingModelAlgorithm, QgsProcessingProvider

from ..qgis_support.paths import MODELS


def add_example_models(provider: QgsProcessingProvider) -> None:
    """Call it last in `loadAlgorithms`."""
    registry, own_id = QgsApplication.processingRegistry(), provider.id()

    def add_when_registered(provider_id: str) -> None:
        if provider_id == own_id:
            registry.providerAdded.disconnect(add_when_registered)
            registry.providerById(own_id).refreshAlgorithms()

    # A model finds its steps in the registry, which takes a provider in only after loading it.
    if registry.providerById(own_id) is None:
        registry.providerAdded.connect(add_when_registered)
        return
    for path in sorted(MODELS.glob("*.model3")):
        model = QgsProcessingModelAlgorithm()
        if model.fromFile(str(path)):
            provider.addAlgorithm(model)
