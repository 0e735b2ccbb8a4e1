"""Exporting a run as an HTML file."""

import base64
import gzip
import json
import sys
from html.parser import HTMLParser
from types import SimpleNamespace

import numpy as np
import pytest

import workbench
from tests.ui.fake_browser import joined_column, run_to_end
from workbench.core.errors import InputError
from workbench.ui.common.settings import parse_app_scenario
from workbench.ui.player.export.payload import ExportPayload, round_to_grid
from workbench.ui.player.stage_slice import SliceRequest
from workbench.ui.server.runs.recording import RunSnapshot


def decompress(text):
    """Undoes `payload.compress`, as js/unpacking.js does."""
    content = gzip.decompress(base64.b64decode(text))
    at = 4 + int.from_bytes(content[:4], "little")

    def restore(value):
        nonlocal at
        if "$dtype" not in value:
            return value
        start, at = at, at + value["width"] * int(np.prod(value["shape"]))
        planes = np.frombuffer(content[start:at], np.uint8).reshape(value["width"], -1)
        return np.frombuffer(planes.T.tobytes(), value["$dtype"]).reshape(value["shape"])

    return json.loads(content[4:at], object_hook=restore)


@pytest.fixture(scope="module")
def trace():
    return run_to_end(parse_app_scenario({"budget": 250}))


def build_payload(trace, max_chars, axes=(0, 1)):
    payload = ExportPayload(RunSnapshot(trace), SliceRequest(axes), max_chars)
    list(payload.build())
    return payload


def size(payload):
    return len(
        json.dumps([payload.rows, [[view["view"], *view["maps"]] for view in payload.views]])
    )


def test_a_smaller_limit_drops_maps_then_rounds_scores_and_then_fails(trace):
    full, fits = build_payload(trace, 10**7), trace.rows("metamodels")
    exact = joined_column([decompress(text) for text in full.rows], "draws", "probability")
    assert exact.tolist() == trace["draws"]["probability"].ravel().tolist()
    assert (full.notes, len(full.views[0]["maps"])) == ([], fits)
    maps = sum(map(len, full.views[0]["maps"]))

    thinned = build_payload(trace, max_chars := size(full) - maps // 2)
    steps = [decompress(text)["step"] for text in thinned.views[0]["maps"]]
    assert size(thinned) <= max_chars + 10
    assert 0 < len(steps) < fits
    assert steps[-1] == trace["metamodels"]["step"][-1]
    assert thinned.notes == [f"The file holds {len(steps)} of the metamodel's {fits} maps."]

    rounded = build_payload(trace, size(full) - maps - 1000)
    messages = [decompress(text) for text in rounded.rows]
    assert "rounded to three digits" in rounded.notes[0]
    assert joined_column(messages, "draws", "probability") == pytest.approx(exact, rel=5e-4)
    assert joined_column(messages, "points", "x").tolist() == trace["points"]["x"].ravel().tolist()

    with pytest.raises(InputError, match=r"steps over 36 regions and 250 replications need more"):
        build_payload(trace, (size(full) - maps) // 3)


def test_many_variables_give_the_pairs_of_six_with_the_chosen_pair_first():
    scenario = parse_app_scenario(
        {"problem": "rosenbrock", "dimension": 8, "method": "tabu", "budget": 100}
    )
    payload = build_payload(run_to_end(scenario), 10**7, axes=(7, 2))
    pairs = [view["axes"] for view in payload.views]
    assert pairs[0] == [7, 2]
    assert len({frozenset(pair) for pair in pairs}) == 15
    assert payload.notes == ["The file holds 15 of the 28 pairs of variables."]
    assert decompress(payload.views[-1]["view"])["columns"] == pairs[-1]


def test_rounded_contours_keep_their_breaks_and_their_precision_far_from_zero():
    line = np.append(1e9 + np.linspace(0, 0.3, 50), np.nan)
    np.testing.assert_allclose(round_to_grid(line, 13), line, rtol=0, atol=0.3 / 2**13)


def test_a_notebook_is_given_the_exported_file_in_a_frame(monkeypatch):
    outputs, attributes = [], {}
    kernel = SimpleNamespace(get_ipython=lambda: SimpleNamespace(kernel=True))
    output = SimpleNamespace(display=lambda bundle, raw: outputs.append(bundle["text/html"]))
    monkeypatch.setitem(sys.modules, "IPython", kernel)
    monkeypatch.setitem(sys.modules, "IPython.display", output)
    workbench.show(workbench.minimize(lambda x: x[0], {'"><b>': (0, 1)}, budget=20, seed=1))
    parser = HTMLParser()
    parser.handle_starttag = attributes.__setitem__
    parser.feed(*outputs)
    assert list(attributes) == ["iframe"]
    page = dict(attributes["iframe"])["srcdoc"]
    assert page.startswith("<!DOCTYPE html>")
    assert page.rstrip().endswith("</html>")
