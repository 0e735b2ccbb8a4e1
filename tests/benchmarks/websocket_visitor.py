"""A visitor without a browser: it speaks Bokeh's protocol over a real websocket."""

import asyncio
import html
import json
import re
import time
from itertools import count
from urllib.parse import urljoin, urlsplit

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

_RUN = re.compile(r'"entries":\[\["run",(\d+)\],\["(\w+)"')
_ids = count()


def _models(node):
    """Each model that a document defines, with its attributes."""
    if isinstance(node, dict):
        if node.get("type") == "object" and "id" in node:
            yield node
        node = list(node.values())
    if isinstance(node, list):
        for child in node:
            yield from _models(child)


class WebSocketVisitor:
    def __init__(self, url):
        self.url, self.dropped, self.leaving = url, False, False
        self.first_frames, self.whole_runs = [], []
        """Seconds from each change."""
        self._changed, self._run, self._done = None, 0, asyncio.Event()

    async def join(self, files=True):
        """As a browser does: the page, its scripts and styles, then the document."""
        client = AsyncHTTPClient()
        page = (await client.fetch(self.url, request_timeout=120)).body.decode_text()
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
        self._event("document_ready", [])
        self._reader = asyncio.create_task(self._read())

    def find(self, **attributes):
        return next(m for m in self.models if attributes.items() <= m.get("attributes", {}).items())

    def play(self):
        self._player = self.find(class_name="Player")["id"]
        self._tell(type="ready")

    def slide(self, label, stop):
        self._changed = time.monotonic()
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

    def _event(self, name, entries):
        data = {"type": "event", "name": name, "values": {"type": "map", "entries": entries}}
        event = {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": data}
        self._send("PATCH-DOC", {"events": [event]})

    def _tell(self, **data):
        entries = {"type": "map", "entries": list(data.items())}
        self._event("data_event", [["model", {"id": self._player}], ["data", entries]])

    async def _receive(self):
        """The next message's content, once its buffers have come too. None if the socket closed."""
        if (header := await self._socket.read_message()) is None:
            return None
        parts = 2 + 2 * json.loads(header).get("num_buffers", 0)
        return [await self._socket.read_message() for _ in range(parts)][1]

    async def _read(self):
        while (content := await self._receive()) is not None:
            for number, kind in _RUN.findall(content):
                if kind == "rows" and not self.leaving:
                    self._take(int(number), '["done",true]' in content)
        self.dropped = not self.leaving

    def _take(self, number, done):
        self._tell(type="more", run=number)
        if number > self._run and self._changed:
            self.first_frames.append(time.monotonic() - self._changed)
            self._began, self._changed = self._changed, None
        self._run = max(self._run, number)
        if done and number == self._run and not self._changed:
            self._done.set()
            if self.first_frames:
                self.whole_runs.append(time.monotonic() - self._began)
