"""Writing the analyst's verdicts, notes and names straight into the result's layers."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.core import QgsVectorLayer

from ...gwr_engine.errors import InputError
from ...gwr_engine.results.bearings import is_bearing
from ...qgis_support import schema
from ...qgis_support.compat import tr
from ...qgis_support.whole_layers import stored_features
from .records import Finding
from .result_data import ResultData

Edits = Mapping[Finding, dict[str, Any]]


def store(data: ResultData, edits: Edits) -> None:
    """All of the edits or none. They are to findings of one kind."""
    if not edits:
        return
    kind = next(iter(edits)).kind
    layer = data.layer(kind)
    if layer is None:
        raise InputError(tr("Its layer has left the project, so this was not saved."))
    changes = {
        finding.fid: {schema.field_index(layer.fields(), n): v for n, v in values.items()}
        for finding, values in edits.items()
    }
    if not _are_current(layer, kind, edits):
        raise InputError(tr("The result has changed meanwhile, so this was not saved. Try again."))
    if layer.isEditable():  # it joins the analyst's own edits, to be saved with them
        stored = all(layer.changeAttributeValues(fid, values) for fid, values in changes.items())
    else:
        stored = not layer.readOnly() and layer.dataProvider().changeAttributeValues(changes)
        stored = stored and _are_stored(layer, kind, edits)
        layer.triggerRepaint()
    if not stored:
        raise InputError(
            tr(
                "The layer '{}' cannot be changed, so this was not saved. Check the file's "
                "permissions and the free space, or save a copy from the panel's menu."
            ).format(layer.name())
        )
    for finding, values in edits.items():
        finding.values.update(values)


def name_hotspot(data: ResultData, hotspot: Finding, name: str) -> None:
    """Its events take the name at once, as they will in every later run."""
    before, after = hotspot["name"] or hotspot["place"], name or hotspot["place"]
    store(data, {hotspot: {"name": name or None, **_reworded(hotspot, before, after)}})
    events = data.events_at(hotspot)
    store(data, {e: {"place": after, **_reworded(e, e["place"], after)} for e in events})


def _reworded(finding: Finding, before: str | None, after: str | None) -> dict[str, str]:
    text = finding["explanation"]
    if not (text and before and after):
        return {}
    phrases = (f"{'around' if is_bearing(name) else 'near'} {name}" for name in (before, after))
    return {"explanation": text.replace(next(phrases), next(phrases), 1)}


def _read(
    layer: QgsVectorLayer, kind: schema.Schema, edits: Edits, names: list[str]
) -> dict[int, list[Any]]:
    fids = [finding.fid for finding in edits]
    request = schema.without_geometry().setFilterFids(fids)
    found = {f.id(): values for f, values in kind.rows(layer, layer.fields(), names, request)}
    if layer.subsetString() and (hidden := set(fids) - set(found)):  # as by "verdict IS NULL"
        for f in (feature for feature in stored_features(layer) if feature.id() in hidden):
            found[f.id()] = [kind.read(n, f[schema.field_index(f.fields(), n)]) for n in names]
    return found


def _are_current(layer: QgsVectorLayer, kind: schema.Schema, edits: Edits) -> bool:
    """An update from elsewhere may have given the rows other feature ids."""
    found = _read(layer, kind, edits, [kind.marks[0]])
    return all(found.get(finding.fid) == [finding.id] for finding in edits)


def _are_stored(layer: QgsVectorLayer, kind: schema.Schema, edits: Edits) -> bool:
    """A provider may report success for a write that the file refused."""
    names = [name for name in ("verdict", "note", "name") if name in next(iter(edits.values()))]
    found = _read(layer, kind, edits, names)
    return all(
        [(value or "").strip() for value in found.get(finding.fid, [])]
        == [(values[name] or "").strip() for name in names]
        for finding, values in edits.items()
    )
