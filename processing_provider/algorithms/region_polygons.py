from __future__ import annotations

from dataclasses import replace
from typing import Any

from qgis.core import QgsFeatureRequest

from ...gwr_engine.errors import InputError
from ...qgis_support import schema, styles
from ...qgis_support.compat import tr
from .. import parameters
from ..base import Algorithm
from ..job import Job, Source


class RegionPolygons(Algorithm):
    GROUP = "steps"

    def name(self) -> str:
        return "regionpolygons"

    def displayName(self) -> str:
        return tr("Region polygons")

    def shortHelpString(self) -> str:
        return tr(
            "Step 2 of 3. Draws round each region centre the area that is nearer to it than to any "
            "other (its Voronoi cell), out to a little beyond its trips or to a boundary.\n"
            "Next, run Score days with these polygons as the zones."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        self.add(
            parameters.layer("NEURONS", tr("Region centres"), parameters.POINTS),
            tr("The region centres from Learn regions. Any other points will do."),
        )
        parameters.add_boundary(self, advanced=False)
        parameters.add_sinks(self, "REGIONS", optional=False)
        self.add_numbers("REGION_COUNT")

    def work(self, job: Job) -> None:
        from ...gwr_engine.geometry.shapes import to_metres
        from ...gwr_engine.geometry.voronoi import cells_round
        from ...qgis_support.projection import definition_of
        from ..polygons import cell_outlines, read_boundary

        source, boundary = job.source("NEURONS"), read_boundary(job)
        crs = definition_of(source.crs)
        ids, trips, radii, epsgs, names, lon, lat, x, y = zip(*self._neurons(job, source))
        cells, radii_m, epsg = cells_round(x, y, crs, radii, epsgs[0], job.project)
        metric_crs, limit = f"EPSG:{epsg}", None
        if boundary is not None:
            limit = to_metres(boundary.shapes, job.project, boundary.crs, metric_crs)[0]
            radii_m = cells.radii_covering(limit)
        job.progress.report(0.3)
        outlines = cell_outlines(job, cells.shapes(radii_m), limit, metric_crs, crs)
        job.progress.report(0.9)
        job.outputs.write(
            "REGIONS",
            schema.REGIONS.fields(any(isinstance(region, str) for region in ids)),
            schema.REGIONS.geometry,
            source.crs,
            (
                ((ids[row], trips[row], o.area_km2, names[row], lon[row], lat[row]), o.geometry)
                for row, o in outlines.items()
            ),
            style=styles.style_regions,
        )
        job.outputs.results["REGION_COUNT"] = len(outlines)

    def _neurons(self, job: Job, source: Source) -> list[tuple[Any, ...]]:
        names, neurons = ["region_id", "trips", "radius_m", "utm_epsg", "name", "lon", "lat"], []
        id_index = schema.field_index(source.fields, "region_id")
        centres = replace(schema.NEURONS, types={**schema.NEURONS.types, **schema.REGIONS.types})
        for feature, values in centres.rows(source, source.fields, names, QgsFeatureRequest()):
            region = feature.id() if values[0] is None else schema.zone_id(feature[id_index])
            if feature.geometry().isEmpty():
                job.progress.warn(tr("Region {} has no position and is left out.").format(region))
                continue
            point = feature.geometry().vertexAt(0)
            neurons.append((region, *values[1:], point.x(), point.y()))
        if not neurons:
            raise InputError(tr("NEURONS is empty. Choose the region centres from Learn regions."))
        return sorted(neurons, key=lambda neuron: (isinstance(neuron[0], str), neuron[0]))
