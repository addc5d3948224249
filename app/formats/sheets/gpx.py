"""Routes as GPX 1.1, for navigation devices."""

from xml.etree.ElementTree import Element, SubElement, tostring

from app.formats.sheets.briefing import Briefing, printable
from solvers.core.errors import Fault, InputError

_NAMESPACE = "http://www.topografix.com/GPX/1/1"


def routes_gpx(briefings: list[Briefing]) -> bytes:
    root = Element("gpx", xmlns=_NAMESPACE, version="1.1", creator="Routebound")
    for briefing in briefings:
        calls = [c for c in briefing.calls if "lat" in c.stop and c.stop["type"] != "break"]
        if not calls:
            raise InputError(Fault("/format", "GPX needs `lat` and `lon`. Use another format."))
        route = _described(SubElement(root, "rte"), briefing.title, briefing.facts)
        for call in calls:
            position = {axis: f"{call.stop[axis]:.7f}" for axis in ("lat", "lon")}
            facts = [call.time, call.address, call.windows and f"Window {call.windows}"]
            facts += [call.quantity, *(f"{key}: {text}" for key, text in call.details.items())]
            _described(SubElement(route, "rtept", position), call.title, facts)
    document: bytes = tostring(root, encoding="utf-8", xml_declaration=True)
    return document


def _described(element: Element, name: str, facts: list[str]) -> Element:
    SubElement(element, "name").text = printable(name)
    SubElement(element, "desc").text = printable(" · ".join(filter(None, facts)))
    return element
