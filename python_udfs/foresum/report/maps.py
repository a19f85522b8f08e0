"""GeoJSON as SVG paths, and which of its properties name a job's members."""

import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from foresum.arrays import FloatArray
from foresum.errors import ForesumError

WIDTH = 1000


class Shape(NamedTuple):
    properties: dict[str, str]
    path: str


def read_shapes(file: Path) -> tuple[list[Shape], int]:
    """The areas, drawn to fit `WIDTH`, and the height that they need."""
    try:
        features = json.loads(file.read_bytes())["features"]
        areas = [(own, rings) for own in features if (rings := _rings(own.get("geometry")))]
        points = np.vstack([ring for _, rings in areas for ring in rings])
        labels = [dict(own.get("properties") or {}) | {"id": own.get("id")} for own, _ in areas]
    except (ValueError, KeyError, TypeError, AttributeError, IndexError, RecursionError):
        raise ForesumError(
            f"{file} is no GeoJSON FeatureCollection of polygons. Export it as one."
        ) from None
    if not (np.isfinite(points).all() and np.ptp(points, axis=0).all()):
        raise ForesumError(f"{file} has coordinates that make no area. Export it again.")
    in_degrees = bool((np.abs(points) <= (360, 90)).all())
    # A country that straddles the date line is drawn in one piece.
    wraps = in_degrees and np.ptp(points[:, 0] % 360) < np.ptp(points[:, 0]) - 90
    squeeze = np.cos(np.radians(points[:, 1].mean())) if in_degrees else 1.0

    def flat(ring: FloatArray) -> FloatArray:
        return np.column_stack([(ring[:, 0] % 360 if wraps else ring[:, 0]) * squeeze, -ring[:, 1]])

    corner, size = flat(points).min(axis=0), np.ptp(flat(points), axis=0)
    shapes = []
    for own, (_, rings) in zip(labels, areas, strict=True):
        drawn = (((flat(ring) - corner) * WIDTH / size[0]).round(1) for ring in rings)
        path = "".join(
            "M" + "L".join(dict.fromkeys(f"{x:g} {y:g}" for x, y in ring)) + "Z" for ring in drawn
        )
        shapes.append(Shape({key: str(x) for key, x in own.items() if x is not None}, path))
    return shapes, int(np.ceil(WIDTH * size[1] / size[0]))


def matched(shapes: list[Shape], members: pl.DataFrame) -> list[dict[str, Any]]:
    """A map for each dimension that some property names members of, the most detailed first."""
    names, maps = sorted({name for shape in shapes for name in shape.properties}), []
    for (dimension,), rows in members.partition_by("dimension", as_dict=True).items():
        known = {_key(row["label"]): row for row in rows.drop("dimension").to_dicts()}
        texts = {name: [shape.properties.get(name, "") for shape in shapes] for name in names}
        hits = {name: len({*map(_key, own)} & {*known}) for name, own in texts.items()}
        best = max(
            names, key=lambda name: (hits[name], _key(name) == _key(str(dimension))), default=""
        )
        # A few labels may agree by chance, as a zone and its one region do.
        enough = hits and 2 * hits[best] >= min(len(known), len({*texts[best]}))
        if hits and hits[best] and (enough or _key(best) == _key(str(dimension))):
            drawn = {*map(_key, texts[best])}
            maps.append(
                {
                    "dimension": dimension,
                    "areas": [known.get(_key(text), {"label": text}) for text in texts[best]],
                    "no_shape": [row["label"] for key, row in known.items() if key not in drawn],
                    "no_series": sorted(
                        {text or "(unnamed)" for text in texts[best] if _key(text) not in known}
                    ),
                }
            )
    return sorted(maps, key=lambda own: -len({area["label"] for area in own["areas"]}))


def _key(label: str) -> str:
    return " ".join(label.casefold().split())


def _rings(geometry: dict[str, Any] | None) -> list[FloatArray]:
    if not geometry:
        return []
    if geometry["type"] == "GeometryCollection":
        return [ring for part in geometry["geometries"] for ring in _rings(part)]
    polygons = {"Polygon": [geometry["coordinates"]], "MultiPolygon": geometry["coordinates"]}
    rings = (ring for polygon in polygons.get(geometry["type"], ()) for ring in polygon if ring)
    return [np.array([point[:2] for point in ring], dtype=np.float64) for ring in rings]
