"""An agent that may spend 1.00 hands a sub-agent 0.25 of it. The sub-agent makes up to five model calls.

Needs KEYLEDGER_URL, KEYLEDGER_API_KEY, MODEL, and the AGENT_ID of an agent with an OpenAI account in the
vault.
"""

import asyncio
import os

import httpx

from keyledger import AsyncKeyledger

URL = os.environ["KEYLEDGER_URL"]
SCOPE = ["proxy.openai"]


async def research(token: str) -> None:
    # OpenAI's SDK works too, with this base URL and the token as its API key.
    headers = {"Authorization": f"Bearer {token}"}
    async with httpx.AsyncClient(base_url=f"{URL}/proxy/openai/v1", headers=headers, timeout=60) as openai:
        for step in range(1, 6):
            messages = [{"role": "user", "content": f"Give fact {step} about otters."}]
            body = {"model": os.environ["MODEL"], "messages": messages, "max_completion_tokens": 1000}
            reply = await openai.post("/chat/completions", json=body)
            if reply.status_code == 429:
                print(f"Stopped: {reply.json()['error']['code']}")
                return
            reply.raise_for_status()
            print(f"Step {step} done")


async def main() -> None:
    async with AsyncKeyledger(URL, os.environ["KEYLEDGER_API_KEY"]) as keyledger:
        parent = await keyledger.issue_token(
            os.environ["AGENT_ID"],
            scope=SCOPE,
            spend_limit="1.00",
            intent="Write a report on otters",
            wait_seconds=600,
        )
        try:
            child = await keyledger.delegate_token(
                parent.token, scope=SCOPE, spend_limit="0.25", wait_seconds=120
            )
            await research(child.token)
        finally:
            # This ends the sub-agent's token too.
            await keyledger.revoke_token(parent.token_id)


asyncio.run(main())
