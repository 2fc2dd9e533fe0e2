"""Downloads, from a server of our own on loopback."""

import io
import shutil
import tarfile
import threading
import zipfile
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from support import FIXTURES, shared

from iqa_lib import load_database

KADID = {
    "k/dmos.csv": "dist_img,ref_img,dmos,var\nI01_01_01.png,I01.png,4.5,0.5\n",
    "k/images/I01_01_01.png": "",
    "k/images/I01.png": "",
}


@pytest.fixture
def fetch(iqa, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    Path("served").mkdir()
    with ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path / "served")
    ) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield partial(iqa, "data", "fetch", "--data", "raw", "--mirror", f"http://127.0.0.1:{server.server_port}")
        server.shutdown()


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
    # Nothing free writes RAR. bsdtar goes by content, so a tar of that name takes the same path.
    with tarfile.open("served/tid2013.rar", "w") as archive:
        for name, content in {
            "mos_with_names.txt": b"5.5 i01_01_1.bmp\n",
            "distorted_images/i01_01_1.bmp": b"x",
        }.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
        link = tarfile.TarInfo("link")
        link.type, link.linkname = tarfile.SYMTYPE, ".."
        archive.addfile(link)
    assert fetch("tid2013").code == 0
    assert len(load_database("tid2013", "raw")) == 1 and not Path("raw/tid2013/link").is_symlink()


def test_a_database_behind_a_form_says_so(fetch):
    assert "password" in fetch("live").err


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
