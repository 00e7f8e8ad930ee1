import os
import shutil
import sys
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from threading import Thread

import pytest
from hypothesis import HealthCheck, settings

from windzoo.support.parallel import collect_rarely

collect_rarely()
os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
os.environ.setdefault("MPLBACKEND", "Agg")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def whole_tracebacks():
    """Keras and TensorFlow wrap each operation to shorten tracebacks, which slows a trace."""
    if keras := sys.modules.get("keras"):
        keras.config.disable_traceback_filtering()
        sys.modules["tensorflow"].debugging.disable_traceback_filtering()


@pytest.fixture(scope="session")
def shared():
    """The folder of real data that lies beside the checkout, and may not be redistributed."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("the real data sets are not beside the checkout, in ../shared")
    return folder


@pytest.fixture
def browser_page():
    """A page in the system's Chromium."""
    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        yield browser.new_page(offline=True)
        browser.close()


@pytest.fixture
def serve():
    """Start a local server from a function of the path, which gives a status and a body.

    The headers of each request are kept in `serve.headers`.
    """
    servers = []

    def start(answer):
        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                start.headers.append(self.headers)
                status, body = answer(self.path)
                self.send_response(status)
                self.end_headers()
                self.wfile.write(body)

            def log_message(self, *_):
                pass

        servers.append(HTTPServer(("127.0.0.1", 0), Handler))
        Thread(target=servers[-1].serve_forever, args=(0.01,), daemon=True).start()
        return f"http://127.0.0.1:{servers[-1].server_port}"

    start.headers = []
    yield start
    for server in servers:
        server.shutdown()
        server.server_close()
