"""Requests straight into the server's own handlers, for tests that make thousands of them."""

from auction_platform import wsgi_bridge
from tests.support.schema import departures

_CSRF = "a" * 32


def ask_directly(method, path, body=b"", *, content_type="application/json", token=None, session=None, key="k"):
    """The status, the headers, the content, and how the answer departs from the API's schema."""
    path, _, query = path.partition("?")
    environ = {
        "REQUEST_METHOD": method,
        "PATH_INFO": path,
        "QUERY_STRING": query,
        "SERVER_NAME": "127.0.0.1",
        "SERVER_PORT": "80",
        "wsgi.url_scheme": "http",
        "CONTENT_TYPE": content_type,
        "HTTP_IDEMPOTENCY_KEY": key,
        "HTTP_COOKIE": f"csrftoken={_CSRF}" + (f"; sessionid={session}" if session else ""),
        "HTTP_X_CSRFTOKEN": _CSRF,
        **({"HTTP_AUTHORIZATION": f"Bearer {token}"} if token else {}),
    }
    status, headers, content = wsgi_bridge.answer(environ, body)
    headers = {name.decode(): value.decode() for name, value in headers}
    return status, headers, content, departures(method, path, status, headers.get("content-type", ""), content)


def upload(name, content=b"x", **fields):
    """The type and the body of a form with one file."""
    head = '--B\r\nContent-Disposition: form-data; name="'
    part = "".join(f'{head}{key}"\r\n\r\n{value}\r\n' for key, value in fields.items())
    part += f'{head}{name}"; filename="a.csv"\r\n\r\n'
    return "multipart/form-data; boundary=B", part.encode() + content + b"\r\n--B--\r\n"
