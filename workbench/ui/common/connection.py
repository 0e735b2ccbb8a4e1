"""Says when the server is lost, and reloads the page when it is back: see connection.js."""

from pathlib import Path

from panel.custom import JSComponent


class ConnectionMonitor(JSComponent):
    _esm = Path(__file__).with_suffix(".js").read_text("utf-8")

    def __init__(self) -> None:
        super().__init__(margin=0, width=0, height=0)
