"""Records the README's animation of the opening run: `uv run python -m assets.record_opening`."""

import io
from pathlib import Path

from PIL import Image

from tests.browser.driver import PageDriver
from tests.browser.harness import NO_BROWSER, chromium, serving_app

OUT = Path(__file__).with_name("explore.gif")
SIZE, FRAMES, FRAME_MS, LAST_FRAME_MS = (1366, 768), 44, 250, 2500
MAX_BYTES = 3_000_000


def record() -> list[Image.Image]:
    """Returns screenshots at evenly spaced steps, so that the machine's speed does not matter."""
    with chromium() as browser, serving_app() as server:
        if not browser:
            raise SystemExit(NO_BROWSER)
        page = browser.new_page(viewport={"width": SIZE[0], "height": SIZE[1]})
        app, frames = PageDriver(page, server.url).open(), []
        page.wait_for_timeout(20_000)  # The band of other seeds fills in.
        last = int(app["scrubber"].get_attribute("max"))
        for frame in range(FRAMES):
            app.seek(round(last * frame / (FRAMES - 1)))
            page.wait_for_timeout(400)
            frames.append(Image.open(io.BytesIO(page.screenshot())).convert("RGB"))
        return frames


if __name__ == "__main__":
    frames = record()
    # With one palette and no dithering, the parts that do not move are stored only once.
    palette = frames[len(frames) // 2].quantize(255, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    durations = [FRAME_MS] * len(rest) + [LAST_FRAME_MS]
    first.save(OUT, save_all=True, append_images=rest, duration=durations, loop=0, optimize=True)
    if (size := OUT.stat().st_size) > MAX_BYTES:
        raise SystemExit(f"{OUT} has {size:,} bytes, and may have {MAX_BYTES:,}: use fewer frames")
    print(f"Wrote {OUT} ({size:,} bytes).")
