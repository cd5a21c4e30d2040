"""What each method of the clients does."""

import time
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from typing import Any
from urllib.parse import quote, urlencode

from ._requests import Endpoint, Flow
from .errors import KeyledgerError
from .tokens import Requirements, Token, TokenOptions, VerifiedToken

_FIRST_POLL_SECONDS = 0.5
_LONGEST_POLL_SECONDS = 10.0
_MAX_LIST_PAGES = 1000
_MAX_KEY_LENGTH = 200
_TOKEN_OR_APPROVAL = ("token_id", "approval_id")


def obtain_token(endpoint: Endpoint, path: str, options: TokenOptions, **fields: str) -> Flow[Token]:
    body: dict[str, Any] = {**options, **fields}
    give_up_at = time.monotonic() + body.pop("wait_seconds", 0)
    key = body.pop("idempotency_key", None)
    if key and body.get("approval_id"):
        # The first request used the caller's key up, for a body without the approval.
        key = f"{body['approval_id']}:{key}"[:_MAX_KEY_LENGTH]
    if isinstance(body.get("spend_limit"), Decimal):
        body["spend_limit"] = f"{body['spend_limit']:f}"
    reply = yield from endpoint.request("POST", path, body, marks=_TOKEN_OR_APPROVAL, idempotency_key=key)
    pause = _FIRST_POLL_SECONDS
    while "token" not in reply:
        body["approval_id"] = reply["approval_id"]
        seconds_left = give_up_at - time.monotonic()
        if seconds_left <= 0:
            raise KeyledgerError("approval_pending", f"{reply['approval_id']} awaits a person", body=reply)
        yield min(pause, seconds_left)
        pause = min(pause * 1.5, _LONGEST_POLL_SECONDS)
        # Under a new key each time, or the server would repeat its first answer.
        reply = yield from endpoint.request("POST", path, body, marks=_TOKEN_OR_APPROVAL)
    limit = reply.get("spend_limit")
    expires_at = datetime.fromisoformat(reply["expires_at"])
    return Token(
        reply["token"], reply["token_id"], reply["scope"], expires_at, Decimal(limit) if limit else None
    )


def verify_token(endpoint: Endpoint, token: str, wanted: Requirements) -> Flow[VerifiedToken]:
    # A misspelt requirement that was ignored would let tokens through.
    if unknown := wanted.keys() - Requirements.__annotations__.keys():
        raise TypeError(f"Unknown requirement: {', '.join(sorted(unknown))}")
    if empty := [name for name, value in wanted.items() if not value and name != "dpop"]:
        raise TypeError(f"{empty[0]} is given but empty; is a setting missing?")
    workspace_id, agent_ids, dpop = wanted.get("workspace_id"), wanted.get("agent_ids"), wanted.get("dpop")
    if not wanted.get("scope") or not (workspace_id or agent_ids) or isinstance(agent_ids, str):
        raise TypeError(
            "Give a scope, and workspace_id or a list of agent_ids: any workspace can name any scope"
        )
    # Only agent tokens go on to Keyledger. Any other credential is somebody else's secret.
    if not str(token).startswith("ag_tok_"):
        raise KeyledgerError("invalid_token", "This is not an agent token")
    # The query is no part of a proof, and may be long or private.
    proof = {**dpop, "url": dpop["url"].partition("?")[0]} if dpop else None
    body = {"token": token, "target_service": wanted.get("target_service"), "dpop": proof}
    anonymous = replace(endpoint, credential=None)
    try:
        reply = yield from anonymous.request("POST", "/v1/tokens/verify", body, marks=("valid",))
    except KeyledgerError as error:
        if error.status in (413, 422):
            raise KeyledgerError("invalid_token", error.message) from error
        raise
    if reply["valid"] is not True:
        raise KeyledgerError("invalid_token", reply["reason"])
    if workspace_id not in (None, reply["workspace_id"]):
        raise KeyledgerError("invalid_token", "Token is from another workspace")
    if agent_ids is not None and reply["agent_id"] not in agent_ids:
        raise KeyledgerError("invalid_token", "Token is for another agent")
    if wanted["scope"] not in reply["scope"]:
        raise KeyledgerError("insufficient_scope", f"Token lacks the scope {wanted['scope']}")
    expires_at = datetime.fromisoformat(reply["expires_at"])
    return VerifiedToken(
        reply["token_id"], reply["agent_id"], reply["workspace_id"], reply["scope"], expires_at
    )


def revoke_token(endpoint: Endpoint, token_id: str, reason: str | None) -> Flow[None]:
    if token_id in ("", ".", ".."):
        raise ValueError('token_id must not be empty, "." or ".."')
    path = f"/v1/tokens/{quote(token_id, safe='')}/revoke"
    yield from endpoint.request("POST", path, {"reason": reason}, marks=("token_id",))


def revocation_list(endpoint: Endpoint) -> Flow[list[str]]:
    pages: list[str] = []
    query = ""
    while len(pages) < _MAX_LIST_PAGES:
        page = yield from endpoint.request("GET", f"/api/licenses/revocations{query}", marks=("signed",))
        pages.append(page["signed"])
        if page["nextCursor"] is None:
            return pages
        query = f"?{urlencode({'cursor': page['nextCursor']})}"
    raise KeyledgerError("revocation_list_invalid", f"The list has over {_MAX_LIST_PAGES} pages")
