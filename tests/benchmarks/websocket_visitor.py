"""Simulates a visitor without a browser, by speaking Bokeh's protocol over a real websocket."""

import asyncio
import html
import json
import re
import time
from itertools import count
from urllib.parse import urljoin, urlsplit

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

_RUN_MESSAGE = re.compile(r'"entries":\[\["run",(\d+)\],\["(\w+)"')
_ids = count()


def _models(node):
    """Yields each model that a document defines, with its attributes."""
    if isinstance(node, dict):
        if node.get("type") == "object" and "id" in node:
            yield node
        node = list(node.values())
    if isinstance(node, list):
        for child in node:
            yield from _models(child)


class WebSocketVisitor:
    """Opens Explore, moves sliders, and times the runs that the server sends back."""

    def __init__(self, url):
        self.url, self.dropped, self.leaving = url, False, False
        self.first_frame_seconds, self.whole_run_seconds = [], []
        """The seconds from each change to its run's first frame, and to its last."""
        self._change_time, self._run, self._done = None, 0, asyncio.Event()

    async def join(self, files=True):
        """Fetches what a browser does: the page, its scripts and styles, then the document."""
        client = AsyncHTTPClient()
        page = (await client.fetch(self.url, request_timeout=120)).body.decode()
        for path in re.findall(r'(?:src|href)="([^":]*static/[^"]+)"', page) if files else ():
            await client.fetch(urljoin(self.url, html.unescape(path)), request_timeout=120)
        token = re.search(r'"token":\s*"([^"]+)"', page)[1]
        _, host, path, *_ = urlsplit(self.url)
        request = HTTPRequest(
            f"ws://{host}{path.rstrip('/')}/ws", headers={"Origin": f"http://{host}"},
            request_timeout=120,
        )  # fmt: skip
        self._socket = await websocket_connect(
            request, subprotocols=["bokeh", token], max_message_size=2**28
        )
        await self._receive()
        self._send("PULL-DOC-REQ", {})
        self.models = list(_models(json.loads(await self._receive())))
        self._send_event("document_ready", [])
        self._reader = asyncio.create_task(self._read())

    def find(self, **attributes):
        return next(m for m in self.models if attributes.items() <= m.get("attributes", {}).items())

    def play(self):
        self._player = self.find(class_name="Player")["id"]
        self._send_to_player(type="ready")

    def slide(self, label, stop):
        self._change_time = time.monotonic()
        self._done.clear()
        self.set(self.find(label=label), value_throttled=stop)

    def set(self, model, **values):
        change = {"kind": "ModelChanged", "model": {"id": model["id"]}}
        events = [change | {"attr": name, "new": value} for name, value in values.items()]
        self._send("PATCH-DOC", {"events": events})

    @property
    def finished(self):
        return self._done.is_set()

    async def finish(self):
        await asyncio.wait_for(self._done.wait(), 60)

    def leave(self):
        self.leaving = True
        self._socket.close()

    def _send(self, kind, content):
        for part in ({"msgid": str(next(_ids)), "msgtype": kind}, {}, content):
            self._socket.write_message(json.dumps(part))

    def _send_event(self, name, entries):
        data = {"type": "event", "name": name, "values": {"type": "map", "entries": entries}}
        event = {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": data}
        self._send("PATCH-DOC", {"events": [event]})

    def _send_to_player(self, **data):
        entries = {"type": "map", "entries": list(data.items())}
        self._send_event("data_event", [["model", {"id": self._player}], ["data", entries]])

    async def _receive(self):
        """Returns the next message's content once its buffers have come, or None if closed."""
        if (header := await self._socket.read_message()) is None:
            return None
        parts = 2 + 2 * json.loads(header).get("num_buffers", 0)
        return [await self._socket.read_message() for _ in range(parts)][1]

    async def _read(self):
        while (content := await self._receive()) is not None:
            for number, kind in _RUN_MESSAGE.findall(content):
                if kind == "rows" and not self.leaving:
                    self._on_rows(int(number), '["done",true]' in content)
        self.dropped = not self.leaving

    def _on_rows(self, number, done):
        self._send_to_player(type="more", run=number)
        if number > self._run and self._change_time:
            self.first_frame_seconds.append(time.monotonic() - self._change_time)
            self._run_start, self._change_time = self._change_time, None
        self._run = max(self._run, number)
        if done and number == self._run and not self._change_time:
            self._done.set()
            if self.first_frame_seconds:
                self.whole_run_seconds.append(time.monotonic() - self._run_start)
