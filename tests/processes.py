"""Real processes, on free loopback ports."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import httpx

ONWING = [sys.executable, "-m", "onwing_service"]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def eventually(check, timeout_s=60):
    """The first true result of `check`, which may fail to connect until then."""
    deadline = time.monotonic() + timeout_s
    while True:
        try:
            if result := check():
                return result
        except (httpx.TransportError, ConnectionError):
            pass
        assert time.monotonic() < deadline, f"still false after {timeout_s} s"
        time.sleep(0.1)


@contextmanager
def running(command, **options):
    with subprocess.Popen(list(map(str, command)), **options) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def frozen(process):
    process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        process.send_signal(signal.SIGCONT)


@contextmanager
def serving(*arguments, port=None, log=None, **environment):
    """An HTTP client for `onwing ARGUMENTS`, with the process as its `process`."""
    port, env = port or free_port(), os.environ | environment
    with (
        running([*ONWING, *arguments, "--port", port], env=env, stderr=log) as process,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=60, trust_env=False) as client,
    ):
        client.process = process
        eventually(lambda: process.poll() is not None or client.get("/readyz").is_success, 240)
        assert process.poll() is None
        yield client
