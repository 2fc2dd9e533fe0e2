"""`iqa study`, over HTTP on loopback."""

import json
import random
import re
import secrets
import signal
import socket
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest
from scipy import stats
from scripted_class import Observer, Server, request
from support import random_image, save

from iqa_lib import IQAError, IQAWarning
from iqa_lib.databases import write_manifest
from iqa_lib.serving._overview import overview
from iqa_lib.serving._protocols import choose_protocol
from iqa_lib.serving._server import name_in_link
from iqa_lib.serving._study import Study
from iqa_lib.subjective import NoiseDiscrimination, RatingWidget, SingleStimulus, find_class, read_votes

pytestmark = pytest.mark.xdist_group("classroom")


def photos(folder):
    for k, name in enumerate(["cat_q10", "cat_q50", "dog_q10", "dog_q50"]):
        save(random_image(k), folder / "photos" / f"{name}.png")
        save(random_image(9), folder / "originals" / f"{name[:3]}.png")
    return folder / "photos"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    home = tmp_path_factory.mktemp("study")
    with Server("single_stimulus", photos(home), "--out", home / "votes", "--practice", 0) as running:
        running.home = home
        yield running


def joined(server, name):
    observer = Observer(server.link, name, random.Random(name))
    observer.step()
    return observer


def test_forty_observers_lose_and_double_nothing_when_the_server_is_killed():
    trials, midway = 18, threading.Event()

    def attend(number):
        observer = Observer(link, f"o{number}", random.Random(number)).rate(trials // 3)
        midway.set()
        return observer.rate(trials)

    with Server("05", "--practice", 0) as server, ThreadPoolExecutor(40) as pool:
        link = server.link
        attending = pool.map(attend, range(40))
        assert midway.wait(60)
        server.kill()
        before = len(read_votes("votes/class05"))
        server.start()
        assert server.link == link
        observers = list(attending)
        tables = request(server.teacher + "overview")[1]["tables"]
    votes = find_class("votes/class05", "05").votes
    assert 0 < before < len(votes) == 40 * trials * 2
    assert {
        (o.name, trial, *answer)
        for o in observers
        for trial, given in o.acknowledged.items()
        for answer in given.items()
    } == set(votes[["observer", "trial", "question", "score"]].itertuples(index=False, name=None))
    assert set(votes.evidence) == {"simulated"} and len(tables) == 6
    assert set(votes.query("question == 'total'").stimulus.value_counts()) == {3, 4}


def test_nothing_is_served_without_a_token_and_no_file_with_one(server):
    joined(server, "files").rate(1)
    address = urlsplit(server.link)
    root, votes = f"http://{address.netloc}/", next((server.home / "votes").glob("*files*")).name
    assert address.hostname == "127.0.0.1" and request(server.link)[0] == request(server.link + "widget.js")[0] == 200
    assert request(server.link[:-1])[0] == 302
    for url in root, root + "widget.js", root + "overview", server.link[:-2] + "/", server.link + "overview":
        assert request(url) == (404, b"Nothing is here. Check the link.")
    for name in votes, "cat_q10.png", "../photos/cat_q10.png", ".access/study.json", "_server.py":
        assert request(server.link + name)[0] == request(server.teacher + name)[0] == 404
    assert request(root + "join", {"name": "x", "key": secrets.token_hex(16)})[0] == 404


def test_a_name_opens_nobody_elses_votes(server):
    ann = joined(server, "Ann Lee").rate(2)
    for name in "Ann Lee", " ann  LEE", "Ａnn Lee\u200b":
        key = secrets.token_hex(16)
        status, reply = request(server.link + "join", {"name": name, "key": key})
        assert status == 400 and "taken" in reply["problem"]
        undo = {"name": name, "key": key, "action": "undo", "token": ann.screen["token"]}
        assert request(server.link + "screen", undo)[0] == 403
    assert ann.ask("join", name="Ann Lee") == ann.screen and ann.screen["done"] == 2


def test_names_stay_text_and_only_a_person_is_human(server):
    names = ["=1+1", "../up", "<b>x</b>", "007", "李"]
    for name in names:
        joined(server, name).step(person=True)
    person = joined(server, "unused")
    person.key = secrets.token_hex(16)
    digest = request(server.link + "consent")[1]["digest"]
    person.screen = person.ask("join", name="person", person=True, consent=digest)
    for extra in {}, {"person": True}, {}:
        person.step(**extra)
    evidence = read_votes(server.home / "votes").groupby("observer").evidence.agg(list)
    assert evidence[names].tolist() == [["simulated"]] * 5 and evidence["person"] == ["human", "simulated"]


def test_bad_requests_are_refused_and_change_nothing(server):
    observer = joined(server, "clumsy")
    for name in "", " ", "x" * 61, "a\0b", "\ud800", 7, None:
        assert request(server.link + "join", {"name": name, "key": secrets.token_hex(16)})[0] == 400
    for body in b"{", b"[]", b"\xff", b'{"name": "short key", "key": "1"}':
        assert request(server.link + "join", body)[0] == 400
    assert request(server.link + "screen", {"key": observer.key, "padding": "x" * 4096})[0] == 400
    for answers, seconds in (
        ({"quality": 101}, 1),
        ([5], 1),
        *(({"quality": 5}, s) for s in ("soon", float("nan"), 0.2)),
    ):
        vote = {"action": "vote", "token": observer.screen["token"], "answers": answers, "seconds": seconds}
        observer.screen = observer.ask("screen", **vote)
        assert observer.screen["done"] == 0 and observer.screen["problem"].startswith("Not saved")


def test_the_teacher_sees_progress_and_students_intervals(server):
    for name in "t1", "t2":
        joined(server, name).rate(4)
    seen = request(server.teacher + "overview")[1]
    assert [(row["done"], row["total"]) for row in seen["observers"] if row["name"] == "t1"] == [(4, 4)]
    scores = read_votes(server.home / "votes").query("stimulus == 'cat_q10.png'").score
    expected = [len(scores), scores.mean(), *np.clip(stats.ttest_1samp(scores, 0).confidence_interval(), 0, 100)]
    assert seen["tables"][0]["rows"][0][1:] == pytest.approx(expected) and seen["simulated"]


def test_a_folder_and_a_port_serve_one_study(server, iqa):
    again = iqa("study", "single_stimulus", server.home / "photos", "--out", server.home / "votes")
    assert again.code == 1 and "being served already" in again.err
    assert "not free" in iqa("study", "noise_discrimination", "--port", urlsplit(server.link).port).err


def test_a_person_joins_only_by_agreeing_to_the_teachers_text(server):
    default = request(server.link + "consent")[1]
    assert "voluntary" in default["text"]
    (server.home / "votes" / "consent.txt").write_text("Einverstanden? Grüße", encoding="utf-16")
    joining = {"name": "careful", "key": secrets.token_hex(16), "person": True}
    for stale in {}, {"consent": default["digest"]}:
        assert request(server.link + "join", joining | stale)[0] == 400
    assert not list((server.home / "votes").glob("*careful*"))
    digest = request(server.link + "consent")[1]["digest"]
    assert request(server.link + "join", joining | {"consent": digest})[0] == 200
    [notes] = (server.home / "votes").glob("*careful*")
    assert json.loads(notes.read_text(encoding="utf-8"))["consent"]["text"] == "Einverstanden? Grüße"


def test_whoever_is_left_out_keeps_their_votes_and_the_export_has_no_names(server, iqa):
    def counted():
        return sum(row[1] for row in request(server.teacher + "overview")[1]["tables"][0]["rows"])

    desk = {"screen": "1920x1080", "window": "1900x950", "pixel_ratio": 1, "phone": False, "fits": True}
    phone = {"screen": "390x844", "window": "390x660", "pixel_ratio": 3, "phone": True, "fits": False}
    joined(server, "Stays").rate(1)
    mobile = joined(server, "Mobile Moe")
    for display in desk, desk, phone:
        mobile.step(display=display)
    [file] = (server.home / "votes").glob("*Moe*.csv")
    assert read_votes(file).screen.tolist() == ["1920x1080", "1920x1080", "390x844"]
    seen = request(server.teacher + "overview")[1]["observers"][-1]
    assert seen["doubts"] == "phone, pictures did not fit" and seen["display"]["pixel_ratio"] == 3

    content, before, leaving = file.read_bytes(), counted(), {"key": mobile.key, "reason": "phone"}
    assert request(server.link + "leave_out", leaving)[0] == request(server.link + "votes.csv")[0] == 404
    assert request(server.teacher + "leave_out", leaving)[0] == 200
    assert counted() == before - 3 and file.read_bytes() == content
    Path("page.csv").write_bytes(request(server.teacher + "votes.csv")[1])
    assert iqa("mos", server.home / "votes", "--anonymous", "command.csv").code == 0
    assert iqa("mos", server.home / "votes", "--anonymous", server.home / "votes" / "again.csv").code == 1
    scores = []
    for source in server.home / "votes", "page.csv", "command.csv":
        with pytest.warns(IQAWarning, match=r"Left out by the teacher: .* \(phone\)"):
            scores.append(sorted(read_votes(source).score))
        assert len(read_votes(source, everyone=True)) == before
    assert scores[0] == scores[1] == scores[2] and len(scores[0]) == before - 3
    for export in "page.csv", "command.csv":
        assert not re.search(r"Moe|Stays|\d\d:\d\d", Path(export).read_text(encoding="utf-8"))
    request(server.teacher + "leave_out", leaving | {"reason": ""})
    assert counted() == before == len(read_votes(server.home / "votes"))


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_another_host_and_a_clean_stop(stop):
    in_the_background = ["sh", "-c", 'trap "" INT; exec "$@"', "sh"]
    with Server("noise-discrimination", "--host", "localhost", launcher=in_the_background) as server:
        assert server.link.startswith("http://localhost:")
        Observer(server.link, "o1", random.Random(0)).rate(1)
        [(_, decisions, share, low, high)] = request(server.teacher + "overview")[1]["tables"][0]["rows"]
        assert decisions == 1 and share in (low, high) and high - low == pytest.approx(1.96**2 / (1 + 1.96**2), 1e-4)
        consent = Path("votes/noise_discrimination/consent.txt")
        consent.unlink()
        consent.mkdir()  # so that a request fails, and is logged
        assert request(server.link + "consent")[0] == request(server.teacher + "consent")[0] == 500
        server.process.send_signal(stop)
        log = server.process.communicate(timeout=30)[1]
        assert server.process.returncode == 0 and "The same command carries on" in log and "GET /.../consent" in log
        assert not any(link.split("/")[3] in log for link in (server.link, server.teacher))
    assert len(read_votes("votes/noise_discrimination")) == 1
    assert [name_in_link(host) for host in ("0.0.0.0", "::1")] == [socket.gethostname(), "[::1]"]


@pytest.mark.filterwarnings("ignore:.*one vote")
@pytest.mark.parametrize(
    ("design", "trials"), [("single_stimulus", 6), ("category", 10), ("difference", 5), ("swiss_tournament", 18)]
)
def test_each_protocol_runs_on_a_folder_and_a_database(design, trials, demo):
    protocol = choose_protocol(design, str(photos(Path())), Path("originals"), None, None)
    with closing(Study(protocol, Path("votes"), practice=0)) as study:
        study.join("o1", "0" * 32, person=False)
        session = study.observers["0" * 32].screens.session
        for _ in range(trials):
            session.vote({question.name: 1 for question in session.trial.questions}, 1)
        assert session.trial is None and all(table["rows"] for table in overview(study)["tables"])
    votes = read_votes("votes")
    assert (votes.stimulus.str[:3] == votes.scene).all()
    write_manifest(demo[:4], "mine.csv")
    assert set(demo.image[:4]) < set(choose_protocol(design, "mine.csv", None, None, None)._files)


def test_a_study_keeps_to_its_design_and_off_the_widgets_files():
    protocol = SingleStimulus(photos(Path()))
    RatingWidget(protocol, "early")._screens.session.vote({"quality": 5}, 1)
    with closing(Study(protocol, Path("votes"))) as study:
        with pytest.raises(IQAError, match="taken"):
            study.join("early", "0" * 32, person=False)
        study.join("late", "0" * 32, person=False)
    for other, seed in (NoiseDiscrimination(), 0), (protocol, 1):
        with pytest.raises(IQAError, match="holds another study"):
            Study(other, Path("votes"), seed=seed)
    Path("votes/.access/study.json").write_text("{")
    with pytest.raises(IQAError, match="study.json: is damaged"):
        Study(protocol, Path("votes"))


@pytest.mark.parametrize(
    ("words", "problem"),
    [
        ("03", "Unknown design '03'"),
        ("04 photos", "makes its own images"),
        ("category", "needs images"),
        ("04 --practice-images photos", "fresh noise patches"),
        ("05 --practice-images photos", "--ref"),
        ("category photos --practice-images photos", "all its images are practice"),
        ("category photos --practice-images gone.png", "gone.png: no such file"),
        ("swiss_tournament photos --ref originals --practice-images cat_x.png", "No two practice"),
        ("difference photos", "--ref"),
        ("difference originals --ref photos", "no reference named cat"),
        ("category photos --rounds 2", "--rounds is for"),
        ("category fotos", "fotos"),
        ("category photos --grey 500", "in seconds"),
        ("category photos --consent mine.txt", "mine.txt"),
    ],
)
def test_the_command_says_what_is_wrong(iqa, words, problem):
    photos(Path())
    save(random_image(5), "cat_x.png")
    result = iqa("study", *words.split())
    assert result.code == 1 and problem in result.err and not Path("votes").exists()
