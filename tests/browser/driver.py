"""Drives a page of the app as a user does, and reads back what it has drawn."""

import re
import time
from contextlib import suppress
from urllib.parse import parse_qsl, urlencode, urlsplit

import numpy as np
from playwright.sync_api import expect

from tests.ui.fake_browser import run_to_end
from workbench.ui.common.links import from_text, to_text
from workbench.ui.common.settings import parse_app_scenario

expect.set_options(timeout=20_000)

# The light theme's space, quality and metamodel, then the ink and the initial points' grey.
COLOURS = np.array([[0x0B, 0x63, 0xCE], [0xC2, 0x18, 0x5B], [0x00, 0x85, 0x66]])
INK, GREY = np.array([0x16, 0x19, 0x1D]), np.array([0x55, 0x5D, 0x66])

_PIXELS = """(canvas, shares) => {
  const {data, width, height} = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height)
  return shares.map(([u, v]) => {
    const at = 4 * (Math.floor(Math.min((1 - v) * height, height - 1)) * width + Math.floor(Math.min(u * width, width - 1)))
    return [...data.subarray(at, at + 4)]
  })
}"""  # noqa: E501
MODEL = "(name => Bokeh.documents.map(document => document.get_model_by_name(name)).find(Boolean))"
_PLOT = """name => {
  const plot = MODEL(name)
  const view = Bokeh.index.find_one(plot)
  const [{left, top}, frame] = [view.el.getBoundingClientRect(), view.frame.bbox]
  return {
    ranges: [plot.x_range, plot.y_range].map(range => [range.start, range.end]),
    frame: {x: left + frame.left, y: top + frame.top, width: frame.width, height: frame.height},
  }
}""".replace("MODEL", MODEL)


class PageDriver:
    """Wraps a Playwright page. `driver["name"]` is the element with that id.

    `errors` collects console errors, failed requests and requests to other hosts, and `traffic`
    the size of each websocket frame.
    """

    def __init__(self, page, url):
        self.page, self.url = page, url
        self.root = page.locator(".workbench")
        self.canvas = page.locator("#stage > canvas")
        self.errors, self.traffic = [], []
        page.on(
            "console", lambda message: message.type == "error" and self.errors.append(message.text)
        )
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("request", self._requested)
        page.on(
            "response", lambda response: response.status >= 400 and self.errors.append(response.url)
        )
        page.on("websocket", self._connected)

    def _requested(self, request):
        where = urlsplit(request.url)
        if where.scheme.startswith("http") and where.netloc != urlsplit(self.url).netloc:
            self.errors.append(f"a request to {request.url}")

    def _connected(self, socket):
        for event in ("framesent", "framereceived"):
            socket.on(event, lambda frame: self.traffic.append(len(frame)))

    def __getitem__(self, name):
        return self.root.locator(f"#{name}")

    def open(self, settings=None):
        query = urlencode({key: to_text(value) for key, value in (settings or {}).items()})
        return self.visit(f"{self.url}?{query}")

    def visit(self, url):
        self.page.goto(url)
        self.expect(done="true")
        self.page.wait_for_function("Bokeh.documents.every(document => document.is_idle)")
        self.wait_for_paint()
        return self

    def expect(self, **state):
        """Waits until the root element's `data-` attributes have these values."""
        for name, value in state.items():
            expect(self.root).to_have_attribute(f"data-{name}", str(value))

    @property
    def step(self):
        return int(self.root.get_attribute("data-step"))

    def wait_for_paint(self):
        self.page.evaluate(
            "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
        )

    def check_stacked(self, upper, lower, width=820, height=1100):
        """Checks that at this window size one part of the page lies wholly above the other."""
        self.page.set_viewport_size({"width": width, "height": height})
        self.wait_for_paint()
        above, below = (self.page.locator(part).first.bounding_box() for part in (upper, lower))
        assert above["y"] + above["height"] <= below["y"] + 1

    def seek(self, step):
        self["scrubber"].fill(str(step))
        self.expect(step=step)

    def rerun(self, action):
        """Does something that must start a new run, and waits for all of it."""
        before = self.root.get_attribute("data-run")
        action()
        expect(self.root).not_to_have_attribute("data-run", before)
        self.expect(done="true")

    def link_settings(self):
        """Returns the settings in the address bar, without its view and its pins."""
        fields = dict(parse_qsl(urlsplit(self.page.url).query))
        keys = [key for key in fields if not re.fullmatch(r"v|theme|(view|pin)\..+", key)]
        return {key: from_text(fields[key]) for key in keys}

    def local_trace(self):
        """Returns the trace of the run in the address bar, made again in this process."""
        return run_to_end(parse_app_scenario(self.link_settings()))

    def open_group(self, name):
        header = self.page.locator(".MuiAccordionSummary-root", has_text=name)
        if header.get_attribute("aria-expanded") != "true":
            header.click()
        expect(header).to_have_attribute("aria-expanded", "true")
        expect(self.page.locator(".MuiCollapse-entered")).to_have_count(1)

    def slider(self, label):
        box = self.page.locator(".MuiFormControl-root:visible", has_text=re.compile(label))
        return box.locator(".MuiSlider-root")

    def slide(self, label, share):
        slider = self.slider(label)
        slider.hover()
        box = slider.bounding_box()
        slider.click(position={"x": share * box["width"], "y": box["height"] / 2})

    def choose(self, label, option):
        box = self.page.locator(".MuiFormControl-root:visible", has_text=label)
        box.get_by_role("combobox").click()
        self.page.get_by_role("menuitem", name=option, exact=True).click()
        expect(self.page.get_by_role("menuitem")).to_have_count(0)

    def set_layers(self, **visible):
        self["layers"].locator("summary").click()
        for name, on in visible.items():
            self["layers"].locator(f"[name={name}]").set_checked(on)
        self["layers"].locator("summary").click()
        self.wait_for_paint()

    def plot_geometry(self, name="stage"):
        """Returns a figure's ranges and the position of its frame, as Bokeh reports them."""
        return self.page.evaluate(_PLOT, name)

    def frame_fractions(self, x, name="stage"):
        low, high = np.array(self.plot_geometry(name)["ranges"]).T
        return (np.atleast_2d(x) - low) / (high - low)

    def pixels(self, x, name="stage"):
        """Returns the overlay canvas's RGBA values at each position, given in data units."""
        self.wait_for_paint()
        canvas = self.page.locator(f"#{name} > canvas")
        return np.array(canvas.evaluate(_PIXELS, self.frame_fractions(x, name).tolist()))

    def screen_position(self, x):
        (u, v), box = self.frame_fractions(x)[0], self.plot_geometry()["frame"]
        return box["x"] + u * box["width"], box["y"] + (1 - v) * box["height"]

    def check_points(self, trace, step, columns=(0, 1), min_points=5):
        """Checks that isolated points have their criterion's colour, and later ones are absent."""
        self.set_layers(borders=False, saturation=False, candidates=False)
        self["fill"].select_option("none")
        self["background"].select_option("none")
        self.seek(step)
        deadline = time.monotonic() + 10
        while time.monotonic() < deadline:  # On a busy machine a resize may still be under way.
            with suppress(AssertionError):
                return self._compare_points(trace, step, columns, min_points)
        return self._compare_points(trace, step, columns, min_points)

    def _compare_points(self, trace, step, columns, min_points):
        x, count = trace["points"]["x"][:, columns], trace["steps"]["points"][step]
        fractions, frame = self.frame_fractions(x), self.plot_geometry()["frame"]
        size = [frame["width"], frame["height"]]
        at = fractions * size
        star = self.frame_fractions(trace["steps"]["x"][step, columns]) * size
        gaps = np.linalg.norm(at[:, None] - np.vstack([at[:count], star]), axis=2)
        gaps[np.arange(count), np.arange(count)] = np.inf
        isolated = (gaps.min(axis=1) > 16) & ((fractions > 0.01) & (fractions < 0.99)).all(axis=1)
        expected = np.tile(GREY, (len(x), 1))
        expected[trace["draws"]["point"]] = COLOURS[trace["draws"]["criterion"]]
        drawn = self.pixels(x.clip(*np.array(self.plot_geometry()["ranges"]).T))
        order = np.arange(len(x))
        shown, ahead = isolated & (order < count), isolated & (order >= count)
        assert shown.sum() >= min_points
        # The drawn region's outline may run over a few.
        right = abs(drawn[shown, :3] - expected[shown]).max(axis=1) < 12
        assert np.count_nonzero(~right) <= 2
        assert np.count_nonzero(drawn[ahead, 3]) <= 2 + ahead.sum() // 10
