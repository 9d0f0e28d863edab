"""What is drawn over the regions: where trips start, the chosen place, and flows."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsExpression, QgsGeometry, QgsPointXY, QgsWkbTypes
from qgis.PyQt.QtCore import QObject

from ...gwr_engine.results.destinations import read_destinations
from ...qgis_support import flow_styles, schema, styles
from ...qgis_support.compat import INTEGER, TEXT, tr
from ..results.result_data import ResultData
from ..session import Focus, Session
from .own_layers import add_own_layer, own_layer, refill, tick

Flow = tuple[int, int, int]  # from and to, as columns, and the trips
_MOST_FLOWS, _STRONGEST_FROM_A_PLACE, _NAMED_ENDS = 300, 12, 4


class Overlays(QObject):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self._drawn: tuple[Any, ...] | None = None
        self.shows_flows = False  # the whole period's, where no event brings its own
        self.is_hidden = False
        self.flows: list[Flow] = []
        self.named: dict[int, str] = {}  # labels for the regions that the flows lead to

    def refresh(self) -> None:
        data, focus = self._session.data, None if self.is_hidden else self._session.focus
        if data is None:
            return
        if own_layer("starts") is None:
            _add_starts(data)
        # A day's own map stays plain, unless flows are asked for.
        with_flows = self.shows_flows or self._session.picture is not None
        place = focus and (focus.name, focus.columns, focus.finding)
        drawn = id(data), place, with_flows, self.shows_flows
        if drawn != self._drawn or own_layer("focus") is None:
            self._drawn = drawn
            self._draw_focus(data, focus)
            self._draw_flows(data, focus, with_flows)

    def _draw_focus(self, data: ResultData, focus: Focus | None) -> None:
        layer = own_layer("focus")
        if layer is None:
            kind = schema.Schema(tr("Chosen place"), schema.REGIONS.geometry, {"name": TEXT})
            layer = add_own_layer(data, "focus", kind)
            styles.style_chosen(layer)
        refill(layer, [([focus.name], focus.outline)] if focus else [])
        tick(layer, focus is not None)

    def _draw_flows(self, data: ResultData, focus: Focus | None, with_flows: bool) -> None:
        title, self.flows = tr("Its extra trips"), _of_event(data, focus) if with_flows else []
        if self.shows_flows and not self.flows:
            title = tr("From here, all days") if focus else tr("Flows, all days")
            self.flows = _of_period(data, focus)
        if focus:
            self.flows = _by_name(data, self.flows)
        leaving = [flow for flow in self.flows if focus and flow[1] not in focus.columns]
        notable = [flow for flow in leaving[:_NAMED_ENDS] if 4 * flow[2] >= leaving[0][2] > 1]
        self.named = {to: f"{data.regions[to].name} ({trips:,})" for _, to, trips in notable}
        layer = own_layer("flows")
        if self.flows:
            layer = layer or add_own_layer(data, "flows", schema.FLOWS)
            regions = data.regions
            refill(
                layer,
                (
                    ([regions[a].id, regions[b].id, n], _line(regions[a].centre, regions[b].centre))
                    for a, b, n in self.flows
                ),
            )
            layer.setName(title)
            strongest = _STRONGEST_FROM_A_PLACE if focus else flow_styles.STRONGEST
            flow_styles.style_flows(layer, strongest)
        tick(layer, bool(self.flows))


def _add_starts(data: ResultData) -> None:
    kind = schema.Schema(tr("Where trips start"), QgsWkbTypes.Type.Point, {"trips": INTEGER})
    layer = add_own_layer(data, "starts", kind)
    refill(layer, (([r.trips], QgsGeometry.fromPointXY(r.centre)) for r in data.regions if r.trips))
    styles.style_starts(layer, max(region.trips for region in data.regions))


def _line(start: QgsPointXY, end: QgsPointXY) -> QgsGeometry:
    return QgsGeometry.fromPolylineXY([start, end])


def _by_name(data: ResultData, flows: list[Flow]) -> list[Flow]:
    """Regions that share a name get one arrow, as they get one number in a sentence."""
    merged: dict[str, Flow] = {}
    for start, end, trips in flows:
        _, end, earlier = merged.get(data.regions[end].name, (start, end, 0))
        merged[data.regions[end].name] = start, end, earlier + trips
    return sorted(merged.values(), key=lambda flow: -flow[2])


def _of_event(data: ResultData, focus: Focus | None) -> list[Flow]:
    if not (focus and focus.finding and focus.columns):
        return []
    start = data.columns.get(focus.finding["region_id"], focus.columns[0])
    ends = (
        (data.columns.get(schema.region_id(region)), trips)
        for region, trips in read_destinations(focus.finding["destinations"])
    )
    return [(start, end, trips) for end, trips in ends if end is not None]


def _of_period(data: ResultData, focus: Focus | None) -> list[Flow]:
    """The strongest first. Those from a place of several regions start at its busiest."""
    layer = data.layer(schema.FLOWS)
    if layer is None or (focus and not focus.columns):
        return []
    request = schema.without_geometry()
    if focus:
        ids = (QgsExpression.quotedValue(data.regions[column].id) for column in focus.columns)
        request.setFilterExpression(f'"from_id" IN ({", ".join(ids)})')
        busiest = max(focus.columns, key=lambda column: data.regions[column].trips)
    else:
        request.addOrderBy("trips", False).setLimit(_MOST_FLOWS)
    totals: dict[tuple[int, int], int] = {}
    for _, (a, b, trips) in schema.FLOWS.rows(layer, layer.fields(), schema.FLOWS.marks, request):
        if a in data.columns and b in data.columns and trips:
            pair = busiest if focus else data.columns[a], data.columns[b]
            totals[pair] = totals.get(pair, 0) + trips
    strongest = sorted(totals, key=lambda pair: -totals[pair])[:_MOST_FLOWS]
    return [(*pair, totals[pair]) for pair in strongest]
