import os
import subprocess
from collections.abc import Iterator

import httpx
import pytest

from support import ROOT, Account


@pytest.fixture(scope="session")
def url(tmp_path_factory: pytest.TempPathFactory) -> Iterator[str]:
    """A real server on a free loopback port."""
    folder = tmp_path_factory.mktemp("server")
    (folder / "config.yaml").write_text("rateLimits: false")
    env = {
        "PATH": os.environ["PATH"],
        "KEYLEDGER_PORT": "0",
        "KEYLEDGER_DATA_DIR": str(folder / "data"),
        "KEYLEDGER_CONFIG": str(folder / "config.yaml"),
        "KEYLEDGER_LOG_LEVEL": "error",
    }
    command = ["node", str(ROOT / "dist" / "cli" / "main.js"), "serve"]
    with subprocess.Popen(command, env=env, stdout=subprocess.PIPE, text=True) as server:
        try:
            ready = next((line for line in server.stdout or [] if "ready at" in line), None)
            assert ready, "the server did not start; is it built?"
            yield ready.split()[-1]
        finally:
            server.terminate()


@pytest.fixture
def account(url: str) -> Iterator[Account]:
    with httpx.Client(base_url=url, timeout=60) as http:
        yield Account(http)
