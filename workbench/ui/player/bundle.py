"""Joins a component's JavaScript modules into the one script that Panel takes, with no build step.

The modules use only `import {names} from "./file.js"`, with any relative path, and `export` before
a declaration. No two in a bundle declare the same top-level name.
"""

import json
import re
from graphlib import TopologicalSorter
from pathlib import Path

HERE = Path(__file__).parent
_IMPORT = re.compile(r'^import \{[^}]*\} from "(\.[\w./]+)"\n', re.MULTILINE)
_INCLUDE = re.compile(r"<!-- (transport|stage) -->")


def build_script(entry: Path, markup: Path = HERE / "player.html") -> str:
    """Returns `entry` and all that it imports, with `markup` as the constant MARKUP."""
    sources, imports, waiting = {}, dict[Path, list[Path]](), [entry.resolve()]
    while waiting:
        if (path := waiting.pop()) not in imports:
            sources[path] = path.read_text("utf-8")
            imports[path] = [(path.parent / n).resolve() for n in _IMPORT.findall(sources[path])]
            waiting += imports[path]
    modules = [_IMPORT.sub("", sources[path]) for path in TopologicalSorter(imports).static_order()]
    html = _INCLUDE.sub(
        lambda match: (HERE / f"{match[1]}.html").read_text("utf-8"), markup.read_text("utf-8")
    )
    return "\n".join([f"const MARKUP = {json.dumps(html)}", *modules])


def read_stylesheet(name: str | Path = "player.css") -> str:
    """Returns the CSS in a file, whose path is absolute or relative to this folder.

    The player's own stylesheet comes with the stage's.
    """
    paths = (
        [HERE / name, HERE / "stage.css"] if HERE / name == HERE / "player.css" else [HERE / name]
    )
    return "\n".join(path.read_text("utf-8") for path in paths)


def page_assets(page: str, script: str, *common_styles: str) -> tuple[str, list[str]]:
    """Returns a page's bundled `script`, and the player's, the common and its own stylesheets."""
    folder = HERE.parent / "pages" / page
    common = [HERE.parent / "common" / name for name in common_styles]
    styles = map(read_stylesheet, [HERE / "player.css", *common, folder / f"{page}.css"])
    return build_script(folder / "js" / script, folder / f"{page}.html"), list(styles)
