import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from keyledger import KeyledgerError

ROOT = Path(__file__).parents[3]


def vectors(name: str) -> Any:
    return json.loads((ROOT / "test" / "vectors" / f"{name}.json").read_bytes())


def result_of(check: Callable[[], object]) -> str:
    """`valid`, or the code that `check` fails with."""
    try:
        check()
    except KeyledgerError as error:
        return error.code
    return "valid"
