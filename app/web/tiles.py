"""The operator's map tile server, the only other origin that the page may load from."""

import re

_TEMPLATE = re.compile(r"(https?://(?:[A-Za-z0-9.-]+)(?::\d+)?)/\S*")


def tile_origin(template: str) -> str:
    """The origin of a tile URL template. Raises `ValueError` if it is not one."""
    match = _TEMPLATE.fullmatch(template)
    if match is None or not all(part in template for part in ("{z}", "{x}", "{y}")):
        raise ValueError(
            "Give a URL with a fixed host, such as https://tiles.example.com/{z}/{x}/{y}.png."
        )
    return match[1]
