"""Requests that a polite client library will not make: half sent, or stalled."""

import http.client
import json
from contextlib import closing, contextmanager

BOUNDARY = "boundary-of-the-test"
MULTIPART = {"Content-Type": f"multipart/form-data; boundary={BOUNDARY}"}
END = f"\r\n--{BOUNDARY}--\r\n".encode()


def part_header(field, filename=None):
    named = b"" if filename is None else b'; filename="%s"' % filename
    disposition = b'Content-Disposition: form-data; name="%s"%s' % (field.encode(), named)
    return b"\r\n--%s\r\n%s\r\n\r\n" % (BOUNDARY.encode(), disposition)


@contextmanager
def begun(service, path, key, length=None, headers=MULTIPART):
    """Yield a connection that has sent a POST's headers. With no length, the body is chunked."""
    address = service.url.removeprefix("http://")
    with closing(http.client.HTTPConnection(address, timeout=30)) as connection:
        connection.putrequest("POST", path)
        framing = {"Content-Length": length} if length else {"Transfer-Encoding": "chunked"}
        for name, value in {"Authorization": f"Bearer {key}", **framing, **headers}.items():
            connection.putheader(name, value)
        connection.endheaders()
        yield connection


def send_chunk(connection, data):
    connection.send(b"%x\r\n%s\r\n" % (len(data), data))


def refusal(connection):
    answer = connection.getresponse()
    return answer.status, json.load(answer)["code"]
