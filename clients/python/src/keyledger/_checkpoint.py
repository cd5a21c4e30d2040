"""Checkpoints: C2SP signed notes."""

import re
from base64 import b64decode
from dataclasses import dataclass
from hashlib import sha256

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

from .errors import altered, unreadable

_KEY = re.compile(r"([^+\s]+)\+([0-9a-fA-F]{8})\+(\S{44})")
_TEXT = re.compile(r"(.+)\n(0|[1-9][0-9]{0,18})\n(\S{43}=)\n(?:.+\n)*")
_SIGNATURE = re.compile(r"— (\S+) (\S+)")


@dataclass(frozen=True)
class Checkpoint:
    """What the server signed. One key signs for all its workspaces, so check `workspace_id`."""

    origin: str
    size: int
    root: bytes

    @property
    def workspace_id(self) -> str:
        return self.origin.rpartition("/")[2]


def _base64(text: str, what: str) -> bytes:
    try:
        return b64decode(text, validate=True)
    except ValueError:
        raise unreadable(f"The {what} is not base64") from None


class VerifierKey:
    def __init__(self, line: str) -> None:
        found = _KEY.fullmatch(line.strip())
        if not found or not found[1].isprintable():
            raise unreadable("The verifier key is not NAME+ID+KEY")
        self._name, self._id, key = found[1], bytes.fromhex(found[2]), _base64(found[3], "verifier key")
        if len(key) != 33 or key[0] != 1 or sha256(f"{self._name}\n".encode() + key).digest()[:4] != self._id:
            raise unreadable("The verifier key is not an Ed25519 key that matches its id")
        self._key = Ed25519PublicKey.from_public_bytes(key[1:])

    def open(self, note: object) -> Checkpoint:
        if not isinstance(note, str):
            raise unreadable("There is no checkpoint")
        body, _, signatures = note.replace("\r\n", "\n").partition("\n\n")
        text = f"{body}\n"
        found = _TEXT.fullmatch(text)
        if not found:
            raise unreadable("The checkpoint is not an origin, a size and a root")
        checkpoint = Checkpoint(found[1], int(found[2]), _base64(found[3], "checkpoint's root"))
        verdicts = [self._signs(line, text) for line in signatures.removesuffix("\n").split("\n")]
        if not any(verdicts):
            raise altered("The checkpoint is not signed by this key")
        return checkpoint

    def _signs(self, line: str, text: str) -> bool:
        found = _SIGNATURE.fullmatch(line)
        if not found:
            raise unreadable("A signature line of the checkpoint is malformed")
        signature = _base64(found[2], "checkpoint's signature")
        if found[1] != self._name or signature[:4] != self._id:
            return False
        try:
            self._key.verify(signature[4:], text.encode(errors="surrogatepass"))
        except InvalidSignature:
            return False
        return True
