"""Prints each event that Keyledger delivers. Needs the endpoint's WEBHOOK_SECRET. PORT is 3000 unless set."""

import os
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from keyledger import KeyledgerError, verify_webhook

SECRET = os.environ["WEBHOOK_SECRET"]
MAX_BODY_BYTES = 2 * 1024 * 1024


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self) -> None:
        length = int(self.headers.get("Content-Length", "0"))
        if not 0 <= length <= MAX_BODY_BYTES:
            return self.send_error(413)
        try:
            # The signature covers the bytes as they came, so no JSON parser may run first.
            event = verify_webhook(self.rfile.read(length), self.headers, SECRET)
        except KeyledgerError as error:
            return self.send_error(400, error.code)
        # An event can come twice. Store its id with whatever you do about it.
        print(event.type, event.id, flush=True)
        self.send_response(204)
        self.end_headers()


server = ThreadingHTTPServer(("127.0.0.1", int(os.environ.get("PORT", "3000"))), Receiver)
print(f"Listening at http://127.0.0.1:{server.server_port}", flush=True)
server.serve_forever()
