"""For tests in Chromium. The `page` fixture fails one on any console error or outside request."""

from urllib.parse import urlencode

from playwright.sync_api import expect

expect.set_options(timeout=30_000)


def visit(page, server, path="", **query):
    page.goto(f"{server.base_url}/{path}?{urlencode(query)}")
