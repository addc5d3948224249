"""Drivers' sheets as one HTML file with no script: each prints on its own pages."""

import base64
import hashlib
import re
from html import escape
from pathlib import Path

from app.formats.sheets.briefing import Briefing, Call, printable

_STYLE = Path(__file__).with_name("page.css").read_text(encoding="utf-8")
STYLE_SOURCE = f"'sha256-{base64.b64encode(hashlib.sha256(_STYLE.encode()).digest()).decode()}'"
"""By which a content security policy allows the page's style."""
POLICY = f"default-src 'none'; style-src {STYLE_SOURCE}; base-uri 'none'; form-action 'none'"

_NAVIGATION = "https://www.google.com/maps/dir/?api=1&amp;destination="


def sheets_page(briefings: list[Briefing]) -> str:
    title = briefings[0].title if len(briefings) == 1 else "Drivers' sheets"
    return (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        '<meta name="referrer" content="no-referrer">'
        f"{_tag('title', title)}<style>{_STYLE}</style></head><body>\n"
        + ("".join(map(_sheet, briefings)) or _tag("p", "No vehicle drives."))
        + "</body></html>\n"
    )


def _sheet(briefing: Briefing) -> str:
    calls = "".join(_call(call, briefing.distance_unit) for call in briefing.calls)
    heading = _tag("h1", briefing.title) + _tag("p", " · ".join(briefing.facts))
    return f"<section><header>{heading}</header><ol>\n{calls}</ol></section>\n"


def _call(call: Call, unit: str) -> str:
    stop = call.stop
    facts = {
        "Window": call.windows,
        "Quantity": call.quantity,
        "Drive": f"{call.distance:,} {unit}".strip() if call.distance else "",
        "Status": "Done" if stop.get("done") else "Planned late" if stop.get("late") else "",
    }
    shown = [_fact(name, _tag("b", text)) for name, text in facts.items() if text]
    shown += [_fact(key, _detail(key, text)) for key, text in call.details.items()]
    link = ""
    if "lat" in stop and stop["type"] not in ("start", "break"):
        link = f'<a class="go" href="{_NAVIGATION}{stop["lat"]:.6f},{stop["lon"]:.6f}">Navigate</a>'
    return (
        f'<li class="{"order" if call.number else "other"}">'
        f"<div>{_tag('time', call.time)}{_tag('small', str(call.number or ''))}</div>"
        f"<div>{_tag('h2', call.title)}{_tag('p', call.address)}<p>{' '.join(shown)}</p></div>"
        f"{link}</li>\n"
    )


def _fact(name: str, markup: str) -> str:
    return f"<span>{_tag('i', name[:1].upper() + name[1:])} {markup}</span>"


def _detail(key: str, text: str) -> str:
    if key == "phone" and re.fullmatch(r"\+?[0-9 ()./-]{3,30}", text):
        number = re.sub(r"\(0\)|[^0-9+]", "", text)
        return f'<a href="tel:{number}">{escape(text)}</a>'
    return _tag("b", text)


def _tag(name: str, text: str) -> str:
    return f"<{name}>{escape(printable(text))}</{name}>" if text else ""
