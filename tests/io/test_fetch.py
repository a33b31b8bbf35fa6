"""`spdnn fetch` against a server on loopback."""

import hashlib
import os
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from conftest import spdnn

NAME = "S001/S001R04.edf"
CONTENT = bytes(range(256)) * 400


class Mirror(BaseHTTPRequestHandler):
    def do_GET(self):
        body, start = self.server.content, int(self.headers.get("Range", "bytes=0-")[6:-1])
        if self.path.endswith(".txt"):
            body = f"{hashlib.sha256(CONTENT).hexdigest()} {NAME}\n".encode()
        else:
            self.server.starts.append(start)
        self.send_response(206 if start else 200)
        self.send_header("Content-Length", len(body) - start)
        if start:
            self.send_header("Content-Range", f"bytes {start}-{len(body) - 1}/{len(body)}")
        self.end_headers()
        self.wfile.write(body[start : start + self.server.breaks_after])


@pytest.fixture
def mirror():
    with ThreadingHTTPServer(("127.0.0.1", 0), Mirror) as server:
        server.content, server.starts, server.breaks_after = CONTENT, [], len(CONTENT)
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def fetch(mirror, folder, status=0):
    words = ["fetch", "eegbci", "--subjects", "1", "--runs", "4", "--out", folder]
    url = f"http://127.0.0.1:{mirror.server_port}"
    return spdnn(*words, "--url", url, status=status, env=os.environ | {"no_proxy": "*"})


def test_broken_downloads_resume_and_whole_files_are_kept(mirror, tmp_path):
    mirror.breaks_after = 20_000
    assert "again to continue" in fetch(mirror, tmp_path, status=1).stderr
    assert not (tmp_path / NAME).exists()
    fetch(mirror, tmp_path)
    assert (tmp_path / NAME).read_bytes() == CONTENT
    assert "0 downloaded" in fetch(mirror, tmp_path).stdout
    assert mirror.starts == list(range(0, len(CONTENT), 20_000))


def test_a_wrong_checksum_leaves_no_file(mirror, tmp_path):
    mirror.content = CONTENT[::-1]
    assert "checksum is wrong" in fetch(mirror, tmp_path, status=1).stderr
    assert not list(tmp_path.rglob("*.edf*"))
