"""A real `ownvoice serve` on free loopback ports, and real clients for it."""

import asyncio
import http.client
import json
import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager
from types import SimpleNamespace

from websockets.sync.client import connect
from wyoming.client import AsyncClient

from ownvoice.units import to_pcm


@contextmanager
def serving(home, *arguments):
    ports = ("--port", 0, "--vosk-port", 0, "--wyoming-port", 0)
    command = [sys.executable, "-m", "ownvoice_tools", "serve", *map(str, ports + arguments)]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"OWNVOICE_HOME": str(home)},
    ) as process:

        def link():
            """The next link to the page that the server prints."""
            return next(line for line in process.stderr if "/#" in line).split()[-1]

        try:
            lines = "".join(process.stdout.readline() for _ in range(3))
            assert lines, process.stderr.read()
            urls = dict(
                zip(("http", "vosk", "wyoming"), re.findall(r"\w+://\S+", lines), strict=True)
            )
            kept = home / "server/token"
            token = kept.read_text() if kept.exists() else ""
            yield SimpleNamespace(**urls, process=process, token=token, link=link)
            process.send_signal(signal.SIGINT)
            messages = process.communicate(timeout=120)[1]
            assert process.returncode == 0, messages
            assert not re.search("Traceback|warning", messages), messages
        finally:
            process.kill()


def status_of(url, path="/v1/models", method="GET", **headers):
    connection = http.client.HTTPConnection(url.partition("://")[2], timeout=60)
    connection.request(method, path, headers={k.replace("_", "-"): v for k, v in headers.items()})
    with connection.getresponse() as response:
        connection.close()
        return response.status


def wyoming(url, *events, until):
    async def talk():
        async with AsyncClient.from_uri(url) as client:
            for each in events:
                await client.write_event(each.event())
            answers = [await client.read_event()]
            while answers[-1].type not in (until, "error"):
                answers.append(await client.read_event())
            return answers

    return asyncio.run(asyncio.wait_for(talk(), 180))


def vosk_replies(url, samples, frame_bytes=32_001, **config):
    """As Vosk's own example client talks: a frame, then its reply."""
    data = to_pcm(samples)
    with connect(url) as socket:
        if config:
            socket.send(json.dumps({"config": config}))
        frames = [data[at : at + frame_bytes] for at in range(0, len(data), frame_bytes)]
        return [
            socket.send(each) or json.loads(socket.recv(180)) for each in [*frames, '{"eof" : 1}']
        ]


def vosk_text(url, samples, **config):
    replies = vosk_replies(url, samples, 200_000, **{"sample_rate": 16000} | config)
    return " ".join(filter(None, (each.get("text") for each in replies)))
