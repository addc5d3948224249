"""VROOM's requests and answers. Here: a request as a file to import."""

from typing import Any

from app.formats.draft import Draft, Json
from app.formats.options import ImportOptions
from app.formats.text import quoted
from app.formats.vroom.legs import Legs
from app.formats.vroom.maps import Estimates
from app.formats.vroom.schema import Request
from app.formats.vroom.translation import Translation
from solvers.core.errors import Fault, InputError
from solvers.core.progress import Notice
from solvers.core.schema import parse

_MOST_NAMED = 20


def detect(data: Any) -> bool:
    if not isinstance(data, dict) or data.keys() & {"orders", "locations", "kind", "problem"}:
        return False
    match data:
        case {"jobs": _} | {"shipments": [{"delivery": _}, *_]}:
            return True
    return False


def read(data: Any, options: ImportOptions) -> Draft:
    request = parse(Request, data)
    if request.has_matrices and options.travel is not None:
        raise InputError(Fault("/travel", "The request has its own matrix. Leave this out."))
    map_ = _NamedRoads() if options.travel == "road" else Estimates()
    draft = Translation(Legs(request, map_)).draft
    if map_.used:
        advice = "Add the matrices" if request.has_matrices else "Set `travel` to `road` for roads"
        message = f"The request has no matrix for some legs, so they are estimated. {advice}."
        draft.warnings.append(Notice("assumed", message))
    if unused := _unused_keys(request):
        names = ", ".join(map(quoted, unused[:_MOST_NAMED]))
        draft.warnings.append(Notice("unused_fields", f"These keys are not used: {names}."))
    return draft


class _NamedRoads(Estimates):
    """Whoever solves the problem fetches them."""

    def travel(self, profile: str) -> Json:
        return {"type": "road", "profile": profile}


def _unused_keys(request: Request) -> list[str]:
    keys = [key for _, part in request.parts() for key in part.model_extra or ()]
    keys += ["steps"] if any(vehicle.steps for vehicle in request.vehicles) else []
    keys += ["options"] if request.options else []
    return list(dict.fromkeys(keys))
