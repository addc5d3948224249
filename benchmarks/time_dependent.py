"""Reads Rascoussier's files with travel by time of day, in which each leg has a class of road."""

import gzip
import json
from pathlib import Path

import numpy as np

from app.formats.nodes import Node, problem
from benchmarks.suite import Json


def read(path: Path) -> Json:
    """The objective is the sum of the routes' durations, and each may leave when it likes."""
    file = json.loads(path.read_bytes())
    traffic = file["td"]
    rows = json.loads(gzip.decompress((path.parent / traffic["categories_path"]).read_bytes()))
    road_classes = np.array([list(row) for row in rows["categories"]], dtype=int)
    points = np.array(file["coordinates"], dtype=float)
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    first, *later = (
        {"from": begins, "durations": (distances / speeds[road_classes]).tolist()}
        for (begins, _), speeds in zip(
            traffic["time_periods"], np.transpose(traffic["speeds"]), strict=True
        )
    )
    travel = {"type": "matrix", "distances": distances.tolist(), "durations": first["durations"]}

    columns = (file[name] for name in ("coordinates", "demands", "service_times", "time_windows"))
    nodes = [
        Node(number, {"x": x, "y": y}, demand, service, window)
        for number, ((x, y), demand, service, window) in enumerate(zip(*columns, strict=True))
    ]
    depot, wages = nodes[file["depot"]], {"per_distance": 0, "per_duration": 1}
    return problem(
        nodes,
        travel | {"periods": later},
        vehicles=[depot.vehicle(file["num_vehicles"], file["vehicle_capacity"], cost=wages)],
        orders=[node.order() for node in nodes if node is not depot],
    )
