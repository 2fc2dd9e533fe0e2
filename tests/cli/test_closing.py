import dataclasses

from iqa_lib._book.runs import committed_runs
from iqa_lib.cli._closing import closing_report


def test_agreement_on_lesser_claims_alone_does_not_read_as_a_reproduction():
    committed = committed_runs()
    [biqi] = [run for run in committed if run.name == "01_biqi"]
    claims = [claim | {"verdict": "not testable"} if claim["kind"] == "headline" else claim for claim in biqi.claims]
    report = closing_report([dataclasses.replace(biqi, claims=claims)], committed)
    assert "None of those is a headline claim." in report and "too little data to test 3 of the claims" in report
    assert "None of those" not in closing_report([biqi], committed)


def test_an_edited_run_shows_its_related_evidence_beside_the_committed():
    committed = committed_runs()
    [sums] = [run for run in committed if run.name == "02_multidistortion"]
    claims = [sums.claims[0] | {"edited": "yes", "remark": "0.12 on tid2013."}]
    report = closing_report([dataclasses.replace(sums, claims=claims)], committed)
    assert "This run: 0.12 on tid2013." in report and "Committed: Related evidence" in report
    assert "Related evidence" not in closing_report([sums], committed)
