"""A service that answers only your own agents, and only those whose token has the scope orders.read.

Needs KEYLEDGER_URL and WORKSPACE_ID. PORT is 3000 unless set.
"""

import json
import os
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from keyledger import DpopProof, Keyledger, KeyledgerError

WORKSPACE_ID = os.environ["WORKSPACE_ID"]
keyledger = Keyledger(os.environ["KEYLEDGER_URL"], timeout_seconds=5, max_retries=1)


class Orders(BaseHTTPRequestHandler):
    def do_GET(self) -> None:
        scheme, _, token = self.headers.get("Authorization", "").partition(" ")
        if scheme.lower() not in ("bearer", "dpop"):
            return self.answer(401, {"error": "invalid_token"})
        dpop = None
        if scheme.lower() == "dpop":
            # Never build this URL from the Host header, which is the sender's to choose.
            dpop = DpopProof(proof=self.headers.get("DPoP", ""), method="GET", url=public_url + self.path)
        try:
            agent = keyledger.verify_token(token, scope="orders.read", workspace_id=WORKSPACE_ID, dpop=dpop)
        except KeyledgerError as error:
            status = {"invalid_token": 401, "insufficient_scope": 403}.get(error.code, 503)
            return self.answer(status, {"error": error.code})
        self.answer(200, {"orders": [4892], "read_by": agent.agent_id})

    def answer(self, status: int, body: object) -> None:
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        if status == 401:
            self.send_header("WWW-Authenticate", "Bearer")
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())


server = ThreadingHTTPServer(("127.0.0.1", int(os.environ.get("PORT", "3000"))), Orders)
# Behind a proxy, this is the address that agents use.
public_url = f"http://127.0.0.1:{server.server_port}"
print(f"Listening at {public_url}", flush=True)
server.serve_forever()
