"""Verifies audit exports and receipts, as docs/audit-format.md specifies them.

It was written from that page and shares no code with the server. A failure has the code `altered` or
`unreadable`.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import sha256
from typing import Any

import rfc8785

from ._checkpoint import Checkpoint, VerifierKey
from ._json_file import JsonFile, Source
from ._merkle import Tree, is_consistent, is_included, leaf_hash
from .errors import altered, unreadable

_EXPORT_FORMAT = "keyledger.audit-export/1"
_RECEIPT_FORMAT = "keyledger.audit-receipt/1"


@dataclass(frozen=True)
class Receipt:
    entry: dict[str, Any]
    checkpoint: Checkpoint


def canonical(value: Any) -> bytes:
    try:
        return rfc8785.dumps(value)
    except (rfc8785.CanonicalizationError, UnicodeError, RecursionError):
        raise altered("An entry holds a value that has no canonical form") from None


def commitment(salt: bytes, value: Any) -> str:
    return sha256(salt + canonical(value)).hexdigest()


def _from_hex(text: object, size: int, what: str) -> bytes:
    if not isinstance(text, str) or len(text) != 2 * size or not re.fullmatch("[0-9a-f]*", text):
        raise altered(f"{what} is not {size} bytes in lower-case hex")
    return bytes.fromhex(text)


def _proof(hashes: object) -> list[bytes]:
    if not isinstance(hashes, list | tuple):
        raise unreadable("The proof is not a list")
    return [_from_hex(one, 32, "A hash of the proof") for one in hashes]


def _leaf_of(entry: Any) -> bytes:
    """Checks the entry against its own hash."""
    if not isinstance(entry, dict) or type(entry.get("sequence")) is not int:
        raise altered("An entry has no sequence number")
    name = f"Entry {entry['sequence']}"
    data, salts, erased = entry.get("data"), entry.get("salts", {}), entry.get("erased", [])
    if not (isinstance(data, dict) and isinstance(salts, dict) and isinstance(erased, list)):
        raise altered(f"{name} has malformed data, salts or erased")
    for field in erased:
        value = data.get(field) if isinstance(field, str) else None
        if not isinstance(value, dict) or "commitment" not in value:
            raise altered(f"{name} calls a field erased that is not")
    sealed = dict(data)
    for field, salt in salts.items():
        if field not in data:
            raise altered(f"{name} has a salt for a field that it lacks")
        sealed[field] = {"commitment": commitment(_from_hex(salt, 16, f"{name}'s salt"), data[field])}
    committed = {key: value for key, value in entry.items() if key not in ("hash", "salts", "erased")}
    text = canonical(committed | {"data": sealed})
    if sha256(text).hexdigest() != entry.get("hash"):
        raise altered(f"{name} does not match its hash")
    return leaf_hash(text)


def _walk(file: JsonFile, earlier_size: int | None) -> tuple[Tree, bytes | None]:
    """The entries' tree, and the root that it had at `earlier_size`."""
    tree, previous = Tree(), "0" * 64
    earlier_root = tree.root() if earlier_size == 0 else None
    for entry in file.items():
        tree.append(_leaf_of(entry))
        if entry["sequence"] != tree.size or entry.get("prev_hash") != previous:
            raise altered(f"Entry {tree.size} is missing or does not follow the one before")
        previous = entry["hash"]
        if tree.size == earlier_size:
            earlier_root = tree.root()
    return tree, earlier_root


def verify_export(source: Source, verifier_key: str, *, extends: str | None = None) -> Checkpoint:
    """Verifies a whole export, given as JSON or as a binary file. `extends` is a checkpoint saved earlier."""
    key = VerifierKey(verifier_key)
    earlier = None if extends is None else key.open(extends)
    file = JsonFile(source)
    tree = earlier_root = note = None
    for name in file.fields():
        if name == "entries":
            tree, earlier_root = _walk(file, earlier.size if earlier else None)
        elif name == "checkpoint":
            note = file.value()
        elif file.value() != _EXPORT_FORMAT and name == "format":
            raise unreadable(f"The file's format is not {_EXPORT_FORMAT}")
    if tree is None:
        raise unreadable("The file has no entries")
    checkpoint = key.open(note)
    if (checkpoint.size, checkpoint.root) != (tree.size, tree.root()):
        raise altered(f"The {tree.size} entries are not the {checkpoint.size} that the checkpoint signs")
    if earlier and (earlier.origin, earlier.root) != (checkpoint.origin, earlier_root):
        raise altered("The export does not extend the earlier checkpoint")
    return checkpoint


def verify_receipt(source: Source, verifier_key: str) -> Receipt:
    """Verifies that one entry is in the log. `source` is the receipt's JSON, not a parsed object."""
    key = VerifierKey(verifier_key)
    file = JsonFile(source)
    receipt = {name: file.value() for name in file.fields()}
    if receipt.get("format", _RECEIPT_FORMAT) != _RECEIPT_FORMAT or "entry" not in receipt:
        raise unreadable(f"The file is not a {_RECEIPT_FORMAT}")
    checkpoint = key.open(receipt.get("checkpoint"))
    entry, proof = receipt["entry"], _proof(receipt.get("proof"))
    if not is_included(_leaf_of(entry), entry["sequence"] - 1, checkpoint.size, proof, checkpoint.root):
        raise altered("The proof does not lead from the entry to the checkpoint")
    return Receipt(entry, checkpoint)


def verify_consistency(earlier: str, later: str, proof: Sequence[str], verifier_key: str) -> Checkpoint:
    """Verifies that the log of the `later` checkpoint begins with that of the `earlier` one."""
    key = VerifierKey(verifier_key)
    old, new = key.open(earlier), key.open(later)
    if old.origin != new.origin or not is_consistent(old.size, old.root, new.size, new.root, _proof(proof)):
        raise altered("The later checkpoint does not extend the earlier one")
    return new
