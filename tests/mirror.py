"""A local server that stands in for the public addresses of the measured examples."""

import contextlib
import csv
import hashlib
import io
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


@contextlib.contextmanager
def mirror(files):
    """Serves ``files``, a dict of bytes by name, and gives its address and the list of names that
    were asked for.
    """
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            name = self.path.removeprefix("/")
            asked.append(name)
            self.send_response(200 if name in files else 404)
            self.end_headers()
            self.wfile.write(files.get(name, b""))

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", asked
        server.shutdown()


def listing(address, files, rows=None):
    """A table like the shipped one.

    ``rows`` holds (file, served name, row), and by default each file itself.
    """
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["file", "address", "sha256", "row"])
    for file, name, row in rows or [(name, name, "") for name in files]:
        writer.writerow([file, f"{address}/{name}", hashlib.sha256(files[name]).hexdigest(), row])
    return text.getvalue()
