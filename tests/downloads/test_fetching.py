"""Downloads, from a server of our own on loopback."""

import io
import os
import shlex
import shutil
import struct
import tarfile
import threading
import zipfile
import zlib
from functools import partial
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import openpyxl
import pytest
from support import FIXTURES, shared

from iqa_lib import __version__, load_database
from iqa_lib.subjective import find_votes

KADID = {
    "k/dmos.csv": "dist_img,ref_img,dmos,var\nI01_01_01.png,I01.png,4.5,0.5\n",
    "k/images/I01_01_01.png": "",
    "k/images/I01.png": "",
}
TID = {"mos_with_names.txt": b"5.5 i01_01_1.bmp\n", "distorted_images/i01_01_1.bmp": b"x"}


class Handler(BaseHTTPRequestHandler):
    """Serves ranges of files. Each request first takes the next of the server's mishaps, if there is one."""

    def do_GET(self):
        self.server.requests.append(self.headers)
        mishap = self.server.mishaps.pop(0) if self.server.mishaps else None
        path = Path("served" + self.path)
        if isinstance(mishap, int) or not path.exists():
            return self.send_error(mishap or 404)
        content = b"<html>Busy</html>" if mishap == "page" else path.read_bytes()
        tag, start = f'"{zlib.crc32(content)}"', 0
        if self.headers["Range"] and self.headers["If-Range"] in (None, tag) and mishap != "no ranges":
            start = int(self.headers["Range"].removeprefix("bytes=").removesuffix("-"))
        self.send_response(416 if start >= len(content) > 0 else 206 if start else 200)
        if start:
            span = f"{start}-{len(content) - 1}" if start < len(content) else "*"
            self.send_header("Content-Range", f"bytes {span}/{len(content)}")
        self.send_header("Content-Length", len(content[start:]))
        self.send_header("ETag", tag)
        self.end_headers()
        self.wfile.write(content[start : start + 50] if mishap == "cut" else content[start:])

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("iqa_lib._downloads.downloading._PAUSES", (0, 0, 0))
    Path("served").mkdir()
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.mishaps = [], []
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def fetch(iqa, server):
    return partial(iqa, "data", "fetch", "--data", "raw", "--mirror", f"http://127.0.0.1:{server.server_port}")


def serve_rar(name, files):
    """A RAR 4 archive of stored files."""

    def block(kind, flags, fields):
        header = struct.pack("<BHH", kind, flags, 7 + len(fields)) + fields
        return struct.pack("<H", zlib.crc32(header) & 0xFFFF) + header

    archive = b"Rar!\x1a\x07\x00" + block(0x73, 0, bytes(6))
    for path, data in files.items():
        fields = len(data), len(data), 3, zlib.crc32(data), 0x50210000, 20, 0x30, len(path), 0o100644
        archive += block(0x74, 0x8000, struct.pack("<IIBIIBBHI", *fields) + path.replace("/", "\\").encode()) + data
    Path("served", name).write_bytes(archive + block(0x7B, 0x4000, b""))


@pytest.fixture
def programs(monkeypatch, tmp_path):
    """Leave nothing on the PATH but the shell scripts that are given."""
    if os.name == "nt":
        pytest.skip("needs a POSIX shell")

    def install(**scripts):
        Path("bin").mkdir(exist_ok=True)
        for name, script in scripts.items():
            Path("bin", name).write_text(f"#!/bin/sh\nPATH={shlex.quote(whole_path)}\n{script}\n")
            Path("bin", name).chmod(0o755)
        monkeypatch.setenv("PATH", str(tmp_path / "bin"))

    whole_path = os.environ["PATH"]
    return install


def serve_zip(name, files):
    with zipfile.ZipFile(f"served/{name}", "w") as archive:
        for path, content in files.items():
            archive.writestr(path, content)


def visible():
    return [path.name for path in Path("raw").iterdir() if not path.name.endswith(".downloads")]


def test_a_database_arrives_with_its_terms_and_only_once(fetch):
    serve_zip("kadid10k.zip", KADID)
    result = fetch("kadid10k")
    assert result.code == 0 and "terms of use" in result.err and "100%" in result.err
    assert load_database("kadid10k", "raw").score.tolist() == [4.5]
    assert [path.name for path in Path("raw").iterdir()] == ["kadid10k"]
    assert "already there" in fetch("kadid10k").err


def test_biq2021_arrives_with_its_split_and_without_its_constant_image(fetch):
    files = {f"Images/{name}": "" for name in ("ss02 (1014).JPG", "ss01 (1457).jpg", "ss03 (7).jpg")}
    files["Train (Images and MOS).csv"] = "Image Name,MOS,,\nss02 (1014).jpg,0.25,,\nss01 (1457).jpg,0.1,,\n"
    files["Test (Images and MOS).csv"] = "Image Name,MOS\nss03 (7).jpg,0.75\n"
    commit = "62c7b40c036b68ee280626409699aa5c1a37fe57"
    serve_zip(f"{commit}.zip", {f"BIQ2021-{commit}/{name}": content for name, content in files.items()})
    assert fetch("biq2021").code == 0
    rows = load_database("BIQ2021", "raw")[["score", "split"]]
    assert rows.to_numpy().tolist() == [[0.25, "training"], [0.75, "test"]]


@pytest.mark.parametrize("entry", ["../../escaped.txt", "..\\..\\escaped.txt"])
def test_an_entry_cannot_leave_the_folder(fetch, entry):
    serve_zip("kadid10k.zip", {**KADID, entry: "x"})
    assert "points outside" in fetch("kadid10k").err
    assert not visible() and not list(Path().rglob("*escaped.txt"))


def test_a_damaged_download_leaves_nothing_and_can_be_tried_again(fetch):
    Path("served/kadid10k.zip").write_text("<html>Sign in</html>")
    assert "damaged" in fetch("kadid10k").err
    assert not visible()
    serve_zip("kadid10k.zip", KADID)
    assert fetch("kadid10k").code == 0


def test_finished_files_are_kept_when_a_later_one_fails(fetch):
    serve_zip("src_imgs.zip", {"1600.png": ""})
    assert "dst_imgs.zip: the download failed (HTTP 404)" in fetch("csiq").err
    assert not visible() and Path("raw/.csiq.downloads/src_imgs.zip").exists()


@pytest.mark.skipif(not shutil.which("bsdtar"), reason="needs bsdtar")
def test_the_path_through_bsdtar_writes_no_links(fetch):
    # bsdtar goes by content, so a tar of that name takes the same path.
    with tarfile.open("served/tid2013.rar", "w") as archive:
        for name, content in TID.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
        link = tarfile.TarInfo("link")
        link.type, link.linkname = tarfile.SYMTYPE, ".."
        archive.addfile(link)
    assert fetch("tid2013").code == 0
    assert len(load_database("tid2013", "raw")) == 1 and not Path("raw/tid2013/link").is_symlink()


@pytest.mark.skipif(not shutil.which("bsdtar"), reason="needs bsdtar")
def test_an_entry_of_a_rar_cannot_leave_the_folder(fetch):
    serve_rar("tid2013.rar", {**TID, "../../escaped.txt": b"x"})
    assert "points outside" in fetch("tid2013").err
    assert not visible() and not list(Path().rglob("*escaped.txt"))


def test_backslashes_in_a_zip_are_folders(fetch):
    serve_zip("kadid10k.zip", {name.replace("/", "\\"): content for name, content in KADID.items()})
    assert fetch("kadid10k").code == 0 and Path("raw/kadid10k/k/images/I01.png").is_file()


def ranges(server):
    return [request["Range"] for request in server.requests]


def test_a_download_outlasts_breaks_as_long_as_it_advances(fetch, server):
    serve_zip("kadid10k.zip", KADID)
    server.mishaps = [503, *["cut"] * 5, 429]
    assert fetch("kadid10k").code == 0
    assert ranges(server) == [None, None, *(f"bytes={start}-" for start in (50, 100, 150, 200, 250, 250))]
    assert {request["User-Agent"] for request in server.requests} == {f"iqa-lib/{__version__}"}
    assert load_database("kadid10k", "raw").score.tolist() == [4.5]


@pytest.mark.parametrize(("mishaps", "cause"), [([503] * 3, "HTTP 503"), ([403], "HTTP 403"), (["page"], "web page")])
def test_the_next_run_resumes(fetch, server, mishaps, cause):
    serve_zip("kadid10k.zip", KADID)
    server.mishaps = ["cut", *mishaps]
    result = fetch("kadid10k")
    assert result.code == 1 and cause in result.err.splitlines()[-1] and not server.mishaps
    assert fetch("kadid10k").code == 0 and ranges(server)[-1] == "bytes=50-"


@pytest.mark.parametrize("mishaps", [[], ["no ranges"]])
def test_two_editions_of_a_file_are_not_joined(fetch, server, mishaps):
    serve_zip("kadid10k.zip", {"an earlier edition": "", **KADID})
    server.mishaps = ["cut", 404, *mishaps]
    assert fetch("kadid10k").code == 1
    serve_zip("kadid10k.zip", KADID)
    assert fetch("kadid10k").code == 0


@pytest.mark.parametrize("surplus", [b"", b"more"])
def test_a_partial_file_with_nothing_left_to_add(fetch, server, surplus):
    serve_zip("kadid10k.zip", KADID)
    Path("raw/.kadid10k.downloads").mkdir(parents=True)
    Path("raw/.kadid10k.downloads/kadid10k.zip.partial").write_bytes(Path("served/kadid10k.zip").read_bytes() + surplus)
    assert fetch("kadid10k").code == 0 and len(server.requests) == (2 if surplus else 1)


@pytest.mark.parametrize("wrong", [b"<!DOCTYPE html><p>Sign in", b'{"error": "quota"}', b"", b"PK\x03\x04 cut short"])
def test_something_else_in_place_of_the_workbook_does_not_stick(fetch, server, wrong):
    serve_zip("src_imgs.zip", {"1600.png": ""})
    serve_zip("dst_imgs.zip", {"awgn/1600.AWGN.1.png": ""})
    Path("served/csiq.DMOS.xlsx").write_bytes(wrong)
    assert "csiq.DMOS.xlsx: the download is damaged" in fetch("csiq").err
    assert sorted(path.name for path in Path("raw/.csiq.downloads").iterdir()) == ["dst_imgs.zip", "src_imgs.zip"]

    Path("raw/.csiq.downloads/csiq.DMOS.xlsx").write_bytes(wrong)  # as if it had been put there by hand
    workbook = openpyxl.Workbook()
    workbook.active.title = "all_by_image"
    workbook.active.append(["image", "dst_idx", "dst_type", "dst_lev", "dmos_std", "dmos"])
    workbook.active.append([1600, 1, "noise", 1, 0.06, 0.25])
    workbook.save("served/csiq.DMOS.xlsx")
    assert fetch("csiq").code == 0 and len(server.requests) == 4
    assert load_database("csiq", "raw").score.tolist() == [0.25]


@pytest.mark.parametrize("program", ["bsdtar", "unrar", "unar", "7z", "7zz"])
def test_each_program_unpacks_a_rar_and_refuses_a_damaged_one(fetch, programs, program):
    if not shutil.which(program):
        pytest.skip(f"needs {program}")
    programs(**{program: f'exec {program} "$@"'})
    serve_rar("tid2013.rar", TID)
    served, kept = Path("served/tid2013.rar"), Path("raw/.tid2013.downloads/tid2013.rar")
    sound = served.read_bytes()
    served.write_bytes(sound[: sound.index(b"5.5 i01") + 5])
    message = fetch("tid2013").err
    assert "could not be unpacked" in message and "(null)" not in message and not visible()
    kept.write_bytes(sound)
    result = fetch("tid2013")
    if program.startswith("7z") and "open the file as archive" in result.err:
        pytest.skip("this 7-Zip was built without RAR")
    assert result.code == 0 and load_database("tid2013", "raw").score.tolist() == [5.5]


def test_a_rar_that_one_program_cannot_read_is_kept_for_another(fetch, server, programs):
    serve_rar("tid2013.rar", TID)
    programs()
    assert "needs bsdtar" in fetch("tid2013").err and not server.requests
    programs(bsdtar="echo 'Parsing filters is unsupported' >&2; exit 1", unrar="touch half; exit 3")
    assert "is kept (bsdtar: Parsing filters is unsupported; unrar: exit status 3)" in fetch("tid2013").err
    scores = "echo 5.5 i01_01_1.bmp > mos_with_names.txt"
    programs(unar="mkdir distorted_images; ln -s .. link; touch distorted_images/i01_01_1.bmp; " + scores)
    assert fetch("tid2013").code == 0 and len(server.requests) == 1
    assert sorted(path.name for path in Path("raw/tid2013").iterdir()) == ["distorted_images", "mos_with_names.txt"]


def test_a_database_behind_a_form_says_so(fetch):
    assert "password" in fetch("live").err


def test_raid_arrives_only_with_its_digest_and_is_read(fetch):
    Path("served/answers.csv").write_text("tampered")
    assert "SHA-256" in fetch("raid").err and find_votes("raid", "raw") is None
    shutil.copyfile(shared("data/packed/ratings/raid_answers.csv"), "served/answers.csv")
    assert "Apache" in fetch("raid").err
    noise = find_votes("raid", "raw").query("distortion == 'noise'")
    assert (len(noise), noise.scene.nunique()) == (10080, 24)
    is_second_wider = (noise.c - noise.d).abs() > (noise.a - noise.b).abs() + 3
    assert noise.score[is_second_wider].mean() > 0.6


def test_a_model_with_the_wrong_digest_is_refused(fetch):
    Path("served/model_89").write_text("tampered")
    assert "SHA-256" in fetch("authors-models").err
    assert not visible()


def test_the_authors_models_arrive_and_score(fetch, iqa):
    for file in shared("reference/authors_models").glob("*/*"):
        shutil.copyfile(file, Path("served", file.name))
    assert fetch("authors-models").code == 0
    result = iqa("score", FIXTURES / "chelsea.png", "-m", "niqe", "--model", "authors", "--data", "raw")
    assert result.out.splitlines()[1].split()[:6] == ["niqe", "2.5721", "lower", "is", "better", "authors"]
