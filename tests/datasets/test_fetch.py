"""`spdnn fetch` against a server on loopback."""

import hashlib
import os
import threading
import time
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from conftest import spdnn
from corpus_files import bnci_bytes, bnci_runs

NAME = "S001/S001R04.edf"
CONTENT = bytes(range(256)) * 400


class Mirror(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests += 1
        if refusal := self.server.refuse(self.path):
            self.send_response(refusal[0])
            for header in refusal[1].items():
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(b"<html>An error page</html>")
            return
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
        server.requests, server.refuse = 0, lambda path: None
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


def busy(suffix, seconds, code=503, headers=dict):
    """Refuses the files that end so until some time after it was first asked for one."""
    asked = []

    def refuse(path):
        if path.endswith(suffix):
            asked.append(time.monotonic())
            if asked[-1] - asked[0] < seconds:
                return code, headers()
        return None

    return refuse


@pytest.mark.parametrize("suffix", [".txt", ".edf"])
def test_a_busy_server_is_given_time(mirror, tmp_path, suffix):
    (tmp_path / "S001").mkdir()
    (tmp_path / f"{NAME}.part").write_bytes(CONTENT[:100])
    mirror.refuse = busy(suffix, 0.9)
    assert "503; trying again in 1s" in fetch(mirror, tmp_path).stderr
    assert (tmp_path / NAME).read_bytes() == CONTENT
    assert mirror.starts == [100]


@pytest.mark.parametrize("value", [lambda: "2", lambda: formatdate(time.time() + 3, usegmt=True)])
def test_retry_after_is_honoured(mirror, tmp_path, value):
    mirror.refuse = busy(".edf", 1.9, 429, lambda: {"Retry-After": value()})
    fetch(mirror, tmp_path)
    assert mirror.requests == 3


@pytest.mark.parametrize(
    ("refusal", "message"), [((404, {}), "answered 404"), ((503, {"Retry-After": 7200}), "wait 2h")]
)
def test_a_lasting_refusal_is_not_tried_again(mirror, tmp_path, refusal, message):
    mirror.refuse = lambda path: refusal if path.endswith(".edf") else None
    assert message in fetch(mirror, tmp_path, status=1).stderr
    assert mirror.requests == 2
    assert not list(tmp_path.rglob("*.edf*"))


def fetch_2a(mirror, folder, status=0):
    words = ["fetch", "bci4-2a", "--subjects", "3", "--out", folder]
    url = f"http://127.0.0.1:{mirror.server_port}"
    return spdnn(*words, "--url", url, status=status, env=os.environ | {"no_proxy": "*"})


def test_2a_is_fetched_resumed_and_checked_by_reading_it(mirror, tmp_path):
    mirror.content = bnci_bytes(bnci_runs(trials=[1]))
    mirror.breaks_after = len(mirror.content) - 1000
    assert "2 downloaded" in fetch_2a(mirror, tmp_path).stdout
    assert mirror.starts == [0, mirror.breaks_after] * 2
    for name in ("A03T.mat", "A03E.mat"):
        assert (tmp_path / name).read_bytes() == mirror.content
    assert "0 downloaded" in fetch_2a(mirror, tmp_path).stdout


def test_a_page_in_place_of_2a_leaves_no_file(mirror, tmp_path):
    mirror.content = b"<html>Moved</html>"
    assert "not a file of runs" in fetch_2a(mirror, tmp_path, status=1).stderr
    assert not list(tmp_path.iterdir())
