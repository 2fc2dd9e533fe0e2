"""`iqa study` in a process of its own, on loopback, and scripted observers for it."""

import json
import secrets
import subprocess
import sys
import time
from http.client import HTTPConnection, HTTPException
from urllib.parse import urlsplit


class Server:
    def __init__(self, *words, launcher=()):
        self.command = [*launcher, sys.executable, "-m", "iqa_lib", "study", *map(str, words)]
        self.start("--port", "0")

    def start(self, *words):
        self.process = subprocess.Popen(
            [*self.command, *words], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        )
        lines = [self.process.stdout.readline() for _ in range(2)]
        assert all(lines), self.process.communicate()[1]
        self.link, self.teacher = (line.split()[-1] for line in lines)

    def kill(self):
        """Returns what it wrote to standard error."""
        self.process.kill()
        return self.process.communicate()[1]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.process.returncode is None:
            errors = self.kill()
            assert "Traceback" not in errors, errors


def request(url, body=None):
    """The status and the content. A body makes it a POST."""
    parts = urlsplit(url)
    connection = HTTPConnection(parts.hostname, parts.port, timeout=60)
    try:
        content = json.dumps(body) if isinstance(body, dict) else body
        connection.request("GET" if body is None else "POST", parts.path, content)
        reply = connection.getresponse()
        is_json = "json" in reply.getheader("Content-Type", "")
        return reply.status, json.load(reply) if is_json else reply.read()
    finally:
        connection.close()


class Observer:
    """Answers at random, and like the page sends a message again until the server replies."""

    def __init__(self, link, name, rng, key=None):
        self.link, self.name, self.rng, self.key = link, name, rng, key or secrets.token_hex(16)
        self.acknowledged, self.waits = {}, []
        self.screen = self.ask("join", name=name)

    def ask(self, address, **message):
        for _ in range(300):
            try:
                status, screen = request(self.link + address, {"key": self.key, **message})
            except (ConnectionError, HTTPException):
                time.sleep(0.2)
            else:
                assert status == 200, screen
                return screen
        raise TimeoutError("the server did not come back")

    def step(self, **extra):
        shown = self.screen
        if shown["kind"] != "trial":
            self.screen = self.ask("screen", action="continue", token=shown["token"], **extra)
            return
        answers = {
            question["name"]: self.rng.choice(question["choices"])[2]
            if question["choices"]
            else self.rng.randint(0, 100) * question["top"] / 100
            for question in shown["questions"]
        }
        started = time.perf_counter()
        self.screen = self.ask("screen", action="vote", token=shown["token"], answers=answers, **{"seconds": 2} | extra)
        self.waits.append(time.perf_counter() - started)
        if self.screen["done"] > shown["done"]:
            self.acknowledged[self.screen["done"]] = answers

    def rate(self, trials, pause=0.0):
        for _ in range(2 * trials + 20):
            if self.screen["done"] >= trials:
                return self
            time.sleep(self.rng.uniform(0, 2 * pause))
            self.step()
        raise AssertionError(f"{self.name} is stuck at {self.screen['progress']}: {self.screen['problem']}")
