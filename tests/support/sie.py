"""A server on loopback that answers as Banco de México's SIE is described to."""

import json
import re
import threading
import time
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

TOKEN = "f1c71c10" * 8
_ROUTE = re.compile(r"/SieAPIRest/service/v1/series/([A-Z0-9,]+)/datos/(\d{4}-\d\d-\d\d)/(\d{4}-\d\d-\d\d)")


class Sie(ThreadingHTTPServer):
    """`values` are text by series id and day. `instead` is a status, headers and a body, sent a byte each `pause`."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Answer)
        self.url = f"http://127.0.0.1:{self.server_port}/SieAPIRest/service/v1"
        self.values, self.asked, self.instead, self.pause = {}, [], None, 0
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    def __exit__(self, *failure):
        self.shutdown()
        super().__exit__(*failure)

    def answer(self, path, token):
        self.asked.append(path)
        codes, first, last = _ROUTE.fullmatch(path).groups()
        if token != TOKEN or codes.count(",") >= 20:
            return 400, {}, json.dumps({"error": {"mensaje": "Token inválido"}}).encode()
        series = [{"idSerie": code, "titulo": "Serie de muestra"} for code in codes.split(",")]
        for each in series:
            known = self.values.get(each["idSerie"], {}).items()
            data = [{"fecha": f"{day:%d/%m/%Y}", "dato": text} for day, text in known if first <= str(day) <= last]
            each |= {"datos": data} if data else {}
        return self.instead or (200, {}, json.dumps({"bmx": {"series": series}}).encode())


class _Answer(BaseHTTPRequestHandler):
    def do_GET(self):
        status, headers, body = self.server.answer(self.path, self.headers["Bmx-Token"])
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} | headers).items():
            self.send_header(name, value)
        self.end_headers()
        with suppress(OSError):
            for piece in [body[at : at + 1] for at in range(len(body))] if self.server.pause else [body]:
                self.wfile.write(piece)
                time.sleep(self.server.pause)

    def log_message(self, *said):
        pass
