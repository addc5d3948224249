"""Joins the page's ES modules into one script, for a file that cannot load others.

It reads only the forms that they use: named imports, and `export` in front of a declaration.
"""

import posixpath
import re

from app.web import STATIC

_IMPORT = re.compile(r'^import (\{[^}]*\}) from "([^"]+)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export (?=(?:async function|function|class|const) (\w+))", re.MULTILINE)


def bundle(entry: str) -> str:
    """`entry` and all that it imports, each in a scope of its own, dependencies first."""
    scopes: dict[str, str] = {}
    _add(entry, scopes)
    return "const modules = {};\n" + "".join(scopes.values())


def _add(name: str, scopes: dict[str, str]) -> None:
    def link(statement: re.Match[str]) -> str:
        imported = posixpath.normpath(posixpath.join(posixpath.dirname(name), statement[2]))
        if imported not in scopes:
            _add(imported, scopes)
        return f'const {statement[1]} = modules["{imported}"];'

    source = _IMPORT.sub(link, (STATIC / name).read_text(encoding="utf-8"))
    exports = ", ".join(_EXPORT.findall(source))
    body = _EXPORT.sub("", source)
    scopes[name] = f'modules["{name}"] = (() => {{\n{body}return {{ {exports} }};\n}})();\n'
