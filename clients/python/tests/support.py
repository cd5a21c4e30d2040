from collections.abc import Callable
from pathlib import Path
from typing import Any
from uuid import uuid4

import httpx

from keyledger import KeyledgerError
from keyledger._json_file import JsonFile

ROOT = Path(__file__).parents[3]


def vectors(name: str) -> Any:
    return JsonFile((ROOT / "test" / "vectors" / f"{name}.json").read_bytes()).value()


def cases(name: str) -> list[Any]:
    file = vectors(name)
    return [file["defaults"] | case for case in file["cases"]]


def result_of(check: Callable[[], object]) -> str:
    """`valid`, or the code that `check` fails with."""
    try:
        check()
    except KeyledgerError as error:
        return error.code
    return "valid"


class Account:
    """A new workspace with an API key and an agent. Its own requests are the owner's."""

    def __init__(self, http: httpx.Client) -> None:
        self.http = http
        email = f"{uuid4().hex}@example.test"
        owner = self.post("/api/auth/register", email=email, password="Correct-horse-42", tenantName="Acme")
        http.headers["Authorization"] = f"Bearer {owner['accessToken']}"
        self.workspace_id: str = owner["tenant"]["id"]
        self.key: str = self.post("/v1/account/keys", name="test")["key"]
        self.agent_id: str = self.post("/v1/agents", name="Zoë 😀")["agent_id"]

    def get(self, path: str) -> httpx.Response:
        return self.http.get(path).raise_for_status()

    def post(self, path: str, **body: object) -> Any:
        return self.http.post(path, json=body).raise_for_status().json()
