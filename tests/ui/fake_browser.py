"""A browser's end of a channel."""

import queue
import time

import numpy as np

from workbench.ui.player.channel import PlayerChannel


class FakeBrowser:
    def __init__(self, source):
        self.inbox, self.messages, self.status = queue.Queue(), [], None
        self.channel = PlayerChannel(self.inbox.put)
        self.channel.load(source, {})
        self.channel.open()

    def receive(self, answer=True):
        """`messages` are those of the latest run."""
        message = self.inbox.get(timeout=60)
        if "status" in message:
            self.status = message["status"]
            return message
        self.messages = [*([] if "info" in message else self.messages), message]
        if answer:
            self.channel.handle_message({"type": "more", "run": message["run"]})
        return message

    def until(self, reached):
        while not reached(self):
            self.receive()
        return self

    def until_done(self):
        while not self.receive().get("done"):
            pass
        return self

    def leave(self):
        self.channel._close()

    @property
    def recording(self):
        return self.channel.stream.recording

    def column(self, table, name):
        return joined_column(self.messages, table, name)


def joined_column(messages, table, name):
    parts = [m["tables"][table]["columns"][name] for m in messages if table in m["tables"]]
    return np.concatenate(parts)


def run_to_end(scenario):
    run, problem = scenario.start()
    run.finish(problem)
    return run.trace


def wait_until(holds):
    deadline = time.monotonic() + 60
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.01)
