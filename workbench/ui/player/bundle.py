"""Joins the player's modules into the one that Panel takes, so that there is no build step.

The modules use only `import {names} from "./file.js"` and `export` before a declaration, and no
two declare the same top-level name.
"""

import json
import re
from graphlib import TopologicalSorter
from pathlib import Path

HERE = Path(__file__).parent
_IMPORT = re.compile(r'^import \{[^}]*\} from "\./([\w.]+)"\n', re.MULTILINE)


def script() -> str:
    sources = {path.name: path.read_text("utf-8") for path in sorted((HERE / "js").glob("*.js"))}
    needs = {name: _IMPORT.findall(source) for name, source in sources.items()}
    modules = [_IMPORT.sub("", sources[name]) for name in TopologicalSorter(needs).static_order()]
    markup = json.dumps((HERE / "player.html").read_text("utf-8"))
    return "\n".join([f"const MARKUP = {markup}", *modules])


def stylesheet() -> str:
    return (HERE / "player.css").read_text("utf-8")
