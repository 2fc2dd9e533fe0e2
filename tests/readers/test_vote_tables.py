"""Tables of votes as people have them, through `iqa mos`: the right scores, or a refusal that names the way out."""

import json
import shlex
from math import log
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import FIXTURES

from iqa_lib.subjective import observer_correlations, opinion_scores, read_votes

pytestmark = pytest.mark.filterwarnings("ignore::iqa_lib.IQAWarning")
AB, FILES = {"a": 4.5, "b": 1.5}, {"a.png": 4.5, "b.png": 1.5}
THREE_TO_ONE, WITH_A_TIE = ({"a": log(odds) / 2, "b": -log(odds) / 2} for odds in (3, 2.5 / 1.5))
MTURK = "--column observer=WorkerId --column stimulus=Input.image_url --column score=Answer.quality"
DAY = "2026/03/02 10:01:11 AM CET"
STATUSES = {0: 5, "Imported": 4, 8: 1, 12: 1, 17: 1, "Imported Spam": 1, "Survey Preview Spam": 1}
IMPORT = '"{""ImportId"":""%s""}"'


def scores(result):
    assert result.code == 0, result.err
    return {row["stimulus"]: row["score"] for row in json.loads(result.out)}


def mos(iqa, table, options=""):
    """A slash between spaces ends a row."""
    Path("t.csv").write_text(table.replace(" / ", "\n") + "\n", encoding="utf-8")
    return iqa("mos", "t.csv", "--format", "json", *shlex.split(options))


@pytest.mark.parametrize(
    ("command", "expected", "said"),
    [
        ("form.csv", {"cat.png": 14 / 3, "dog.png": 4 / 3, "owl.png": 3}, "Stimuli: the columns cat.png, dog.png, owl"),
        ("runs --column score=response", {"a.png": 85, "b.png": 15}, "Observers: one for each file"),
        ("runs", {"a.png": 85, "b.png": 15}, "Votes: response"),
        ("labels.csv", FILES, "A label counts as the number"),
        ("long.csv", FILES, "(long). Observers: participant_id. Stimuli: image. Votes: response"),
        (f"batch.csv {MTURK}", FILES, "Mechanical Turk"),
        ("matrix.csv", {"row 1": 14 / 3, "row 2": 4 / 3, "row 3": 3}, "no header"),
        ("slider.csv", {"a.png": 82, "b.png": 22, "c.png": 52}, "no header"),
        ("tie_half.csv", WITH_A_TIE, "(pairs)"),
        ("tie_word.csv", WITH_A_TIE, "A tie is half a win"),
        ("pairs.csv", THREE_TO_ONE, "Stimuli: image_a and image_b. Votes: winner"),
        ("pairs2.csv", THREE_TO_ONE, "Votes: winner"),
        ("survey.csv", {"Q1": 4.5, "Q2": 1.5}, "Observers: ResponseId"),
        ("survey.csv --column observer=ResponseId --votes Q2", {"Q2": 1.5}, "Not taken as votes: Q1"),
        ("conditions.csv", {"lake/q10": 2.5, "lake/q90": 4.5, "town/q10": 1, "town/q90": 3.5}, "Scenes: scene"),
        ("wide.csv", {"a.png": 14 / 3, "b.png": 4 / 3}, "Not taken as votes: jpeg_quality, MOS_all"),
    ],
)
def test_exports(iqa, command, expected, said):
    name, *options = command.split()
    result = iqa("mos", FIXTURES / "vote_tables" / name, *options, "--format", "json")
    assert scores(result) == pytest.approx(expected) and said in result.err


READ = [
    # A row for each stimulus
    ("image,Ann,Max / a,5,4 / b,1,2", AB),
    ("image,Max / a,4.5 / b,1.5", AB),
    ("image,Ms Lee,Ann Low,Student,Se-yeon / a,5,4,3,6 / b,1,2,3,0", AB),
    ("image,src,hrc,ratings_1,ratings_2,votes / a,1,1,5,4,2 / b,1,2,1,2,2", AB),
    ("image,1,2 / a,5,4 / b,1,2", AB),
    (",101,102 / a,5,4 / b,1,2", AB),
    ("Bild,1,2 / a,5,4 / b,1,2", AB),
    ("Bild,Zoë,李 / a,5,4 / b,1,2", AB),
    ("Nr,o1,o2 / 1,5,4 / 2,1,2", {"1": 4.5, "2": 1.5}),
    ("o1,o2 / 5,4 / 1,2", {"row 2": 4.5, "row 3": 1.5}),
    (",o1,o2 / reference,5,4 / b,1,2", {"reference": 4.5, "b": 1.5}),
    (",image,o1,o2 / 0,a,5,4 / 1,b,1,2", AB),
    ("id,Datei,Ann,Bo / 7,a.png,5,4 / 8,b.png,1,2", FILES),
    ("image,distortion,level,Ann,Bo,meanScore,std dev,CI95,n / a,blur,1,5,4,4.5,.7,1,2 / b,jpeg,5,1,2,1.5,.7,1,2", AB),
    ("image,o1,o2,min,max,PSNR (dB),width / a,5,4,4,5,40,512 / b,1,2,1,2,20,512", AB),
    ("image,quality_1,rt_1,quality_2,rt_2 / a,5,812,4,903 / b,1,640,2,755", AB),
    ("image,o1,o2 / a,5,4 / b,1,2 / Mean,3,3 / Std. dev,2.8,1.4", AB),
    ("image,o1,o2 / a,5,4 / b,1,2 / a,4,5 / b,2,1", AB),
    ("scene,image,o1,o2 / x,q,5,4 / y,q,1,2", {"x/q": 4.5, "y/q": 1.5}),
    ("image,JB,MS,RT,Q,SD / a,5,4,3,6,1.3 / b,1,2,3,0,1.3", AB),
    ("image,Ann,Low,Bo / a,5,2.5,6 / b,1,3.5,0", AB),
    ("sequence,Ann,Bo / p1,5,4 / p2,1,2", {"p1": 4.5, "p2": 1.5}),
    ("image,expert_1,expert_2,naive_1,naive_2,naive_3 / a,5,4,4,5,4.5 / b,1,2,1,2,1.5", AB),
    ("image,trial_number,session,block,age,Ann,Bo,overall,spread / a,2,1,1,9,5,4,4,1 / b,1,2,1,8,1,2,2,1", AB),
    ("image,Ann,Ann_repeat,Bo_overall,Suma / a,5,4,3,6 / b,1,2,3,0", AB),
    ("image,trial_1,trial_2 / a,5,4 / b,1,2", AB),
    ("Bild;Ann;Bo;Mittelwert;Anzahl;Dauer / a;5;4;4;2;3 / b;1;2;2;2;7 / Mittelwert;3;3;3;2;5", AB),
    ("image,Ann,Bo / Age,9,8 / a,5,4 / b,1,2", AB),
    ("Datei,Ann,Bo / 2026-03-02 a.png,5,4 / 2026-03-03 b.png,1,2", {"2026-03-02 a.png": 4.5, "2026-03-03 b.png": 1.5}),
    ("image,Won,Li / a,5,4 / b,1,2", AB),
    ("Test image,101,102 / 776,5,4 / 837,1,2", {"776": 4.5, "837": 1.5}),
    ("image,o1,o2,o3 / a,0,3,0 / b,2,0,1", {"a": 1, "b": 1}),
    ("image,Ann,Bo,Cy / a,0,0,0 / b,0,0,0 / c,0,0,0", {"a": 0, "b": 0, "c": 0}),
    ("image,1,2,total / a,5,4,9 / b,1,2,3", AB),
    # A row for each observer
    ("Teilnehmer;Alter;a;b / Ann;9;5;1 / Bo;8;4;2", AB),
    ("rater,q1,q1_time,q1_confidence,How many hours did you sleep? / x,5,3,2,7 / y,4,6,1,8", {"q1": 4.5}),
    ("Submitted,a,b / 2026-03-02T10:01:11Z,5,1 / 2026-03-02T10:02:11Z,4,2", AB),
    ("Timestamp,Year of study,a,b / 46083.41,1,5,1 / 46083.42,3,4,2", AB),
    ("observer,a,b / x,5,1 / y,4,2", AB),
    ("observer,reference,mean_shift / x,5,1 / y,4,2", {"reference": 4.5, "mean_shift": 1.5}),
    ("Wer,a.png,b.png / Ann,5,1 / Bo,4,2", FILES),
    ("name,age,a.png,b.png,mean / Ann,21,5,1,3 / Bo,22,4,2,3", FILES),
    ("id,a.png,b.png / 1,5,1 / 2,4,2", FILES),
    (",a,b / P01,5,1 / P02,4,2", AB),
    ("a.png,b.png / 5,1 / 4,2", FILES),
    ("participant,Age,Gender,a,b / 1,21,1,5,1 / 2,34,2,4,2", AB),
    ("subject,a.png,b.png / 1,95,3 / 2,85,7", {"a.png": 90, "b.png": 5}),
    (
        f"Timestamp,Email Address,Score,How old are you?,a,b,Any comments? / "
        f"{DAY},x@y.z,0/0,21,5,1,good / {DAY},w@y.z,0/0,22,4,2,",
        AB,
    ),
    (
        f"Timestamp,What is your age?,Rate [a],Rate [b] / {DAY},9,5 (best),1 (worst) / {DAY},8,4,2",
        {"Rate [a]": 4.5, "Rate [b]": 1.5},
    ),
    ("Zeitstempel;a;b / 02.03.2026 10:01:11;Excellent;Bad / 02.03.2026 10:01:11;good;Poor", AB),
    (
        "ID,Start time,Completion time,Email,Name,a,b / "
        "1,3/2/26 10:01,3/2/26 10:03,anonymous,,5,1 / 2,3/2/26 10:02,3/2/26 10:05,anonymous,,4,2",
        AB,
    ),
    (
        "StartDate,Status,ResponseId,LocationLatitude,Q1,Q2_1,Q2_2,Q3_Page Submit,arm / "
        "Start Date,Response Type,Response ID,Latitude,What is your gender?,Rate - one,Rate - two,Timing,arm / "
        + ",".join(
            IMPORT % name for name in ("startDate", "status", "_id", "lat", "QID1", "QID2_1", "QID2_2", "QID3", "arm")
        )
        + f" / {DAY},IP Address,R_1,5.1,1,Excellent,Bad,3,1 / {DAY},IP Address,R_2,5.2,2,Good,Poor,4,2"
        + f" / {DAY},Survey Preview,R_3,5,1,Bad,Bad,1,1",
        {"Q2_1": 4.5, "Q2_2": 1.5},
    ),
    (
        f"StartDate,Finished,ResponseId,Q1 / Start Date,Finished,Response ID,Rate it / {DAY},1,R_1,5 / {DAY},1,R_2,4",
        {"Q1": 4.5},
    ),
    (
        "StartDate,Status,ResponseId,Q1 / Start Date,Response Type,Response ID,Rate it / "
        + " / ".join(f"{DAY},{status},R_{k},{vote}" for k, (status, vote) in enumerate(STATUSES.items())),
        {"Q1": 4.5},
    ),
    (f"ID,Start time,Total points,a,Points - a,b,Points - b / 1,{DAY},0,5,0,1,0 / 2,{DAY},1,4,1,2,0", AB),
    (f"Points...a,a,Completion time,Start time / 0,5,{DAY},{DAY} / 1,4,{DAY},{DAY}", {"a": 4.5}),
    ("subject,original,a.png,b.png / x,5,5,1 / y,5,4,2", {"original": 5, **FILES}),
    # No header
    ("a.png,1,2 / b.png,5,4", {"a.png": 1.5, "b.png": 4.5}),
    ("cat,5,4 / dog,1,2", {"cat": 4.5, "dog": 1.5}),
    ("a;4,5;3,5 / b;1,5;2,5", {"a": 4, "b": 2}),
    ("5 4 NaN / 1 2 3", {"row 1": 4.5, "row 2": 2}),
    ("a,Excellent,Good / b,Bad,Poor", AB),
    # A row for each vote
    ("rater,image,rating / x,a,Excellent (5) / y,a,4: good / x,b,1 star / y,b,2 stars", AB),
    ("rater,image,rating / x,a,-3 very poor / y,a,+2 good", {"a": -0.5}),
    ('rater,image,rating / x,a,Imperceptible / y,a,"Perceptible, but not annoying"', {"a": 4.5}),
    ("rater,image,session,rating / x,a,1,5 / y,a,1,4 / x,a,2,4 / y,a,2,5", {"a": 4.5}),
    ("rater,image,Zeit,rating / x,a,812,5 / y,a,640,4 / x,a,903,4 / y,a,755,5", {"a": 4.5}),
    ("rater,image,method_a,level_b,rating / x,a,p,q,5 / y,a,p,q,4", {"a": 4.5}),
    ("rater,image,label,vote / x,a,top,5 / y,a,fine,4 / x,b,fine,4 / y,b,top,5", {"a": 4.5, "b": 4.5}),
    ('annotator,id,image,rating / 1,1,a,"[{""rating"":5}]" / 2,1,a,"[{""rating"":4}]"', {"a": 4.5}),
    # A row for each choice
    ("left,right,choice / a,b,left / a,b,Left / b,a,right / a,b,right", THREE_TO_ONE),
    ("img1,img2,selected / a,b,1 / a,b,1 / b,a,2 / a,b,2", THREE_TO_ONE),
    ("A,B,winner / a,b,A / a,b,A / b,a,B / a,b,B", THREE_TO_ONE),
    ("rater,leftImage,rightImage,response,rt / x,a,b,a,9 / y,a,b,a,8 / z,b,a,b,7 / w,a,b,Tie,6 / v,a,b,,5", WITH_A_TIE),
    ("image,method_a,method_b,preferred / x,a,b,a / x,b,a,a / x,a,b,b / x,a,b,same", WITH_A_TIE),
    ("rater,stimulus,other,score / x,a,b,1 / y,a,b,1 / z,a,b,0 / w,a,b,tie", WITH_A_TIE),
    ("image_a,image_b,winner,loser / a,b,a,b / a,b,a,b / b,a,b,a / a,b,tie,tie", WITH_A_TIE),
    ("winner,loser,tie / a,b,0 / a,b, / b,a,no / a,b,yes", WITH_A_TIE),
    ("winner,loser,count / a,b,3 / b,a,1", THREE_TO_ONE),
    ("winner,loser,n / a,b,1 / a,b,2 / b,a,3 / a,b,4 / a,b,5 / a,b,6 / b,a,7 / a,b,8", THREE_TO_ONE),
    ("rater,image,score,previous / x,a.png,5,c.png / x,b.png,1,a.png / y,b.png,2,d.png / y,a.png,4,b.png", FILES),
    ("winner,loser,n_votes / a,b,3 / b,a,1", THREE_TO_ONE),
]


@pytest.mark.parametrize(("table", "expected"), READ)
def test_a_table_that_settles_its_layout_is_read(iqa, table, expected):
    result = mos(iqa, table)
    assert scores(result) == pytest.approx(expected) and "t.csv: a row for each" in result.err


LATIN = "rater,image,{},vote / x,p,A,5 / x,q,B,1 / y,p,B,2 / y,q,A,4"
NAMED = "--column observer={} --column stimulus={} --column score={}".format
# A table; what the refusal says; options that settle it; and the scores then.
REFUSED = [
    (
        "Wer,Bild,Note,Zeit / 1,a,5,812 / 1,b,1,640 / 2,a,4,903 / 2,b,2,755",
        "--column",
        NAMED("Wer", "Bild", "Note"),
        AB,
    ),
    ("subject,Bild,Wert / x,a,5 / x,b,1 / y,a,4 / y,b,2", "--column", NAMED("subject", "Bild", "Wert"), AB),
    ("x,a,5 / x,b,1 / y,a,4 / y,b,2", "--column", NAMED("column_1", "column_2", "column_3"), AB),
    (f"Timestamp,Wer,Bild,Wert / {DAY},x,a,5 / {DAY},y,a,4", "--column", NAMED("Wer", "Bild", "Wert"), {"a": 4.5}),
    ("image,response,rt / a,5,812 / a,4,640", "--column observer", "--layout long", {"a": 4.5}),
    ("rater,image,sharp,colour / x,a,5,1 / y,a,4,2", "--column score", "--column score=sharp", {"a": 4.5}),
    ("rater,image,codec,vote / x,a,p,5 / y,a,p,4 / x,a,q,1 / y,a,q,2", "scene=codec", "--where codec=q", {"a": 1.5}),
    ("image,codec,o1,o2 / a,p,5,4 / a,q,1,2", "--column scene", "--column scene=codec", {"p/a": 4.5, "q/a": 1.5}),
    ("scene,image,o1,o2 / x,p,5,4 / ,q,1,2 / y,p,5,4 / ,q,1,2", "Fill it in", None, None),
    ("image,judge,quality / a,1,5 / b,2,2", "--column score", "--column score=quality", {"a": 5, "b": 2}),
    ("image,who,quality / a,1,5 / b,2,2", "a column quality beside", "--votes quality", {"a": 5, "b": 2}),
    ("Bild,Mittel,Streuung / a,4.2,0.5 / b,2.1,0.4", "no column of votes", None, None),
    ("Bild,Schlecht,Gut,Sehr gut / a,0,4,6 / b,5,4,0", "counts are not votes", None, None),
    ("rater,image,vote / x,a,5 / y,a,-99 / z,a,4 / x,b,1", "-99 looks like a code", None, None),
    ("image,mos,std,n / a,4.5,0.7,2 / b,1.5,0.7,2", "no column of votes", None, None),
    ("1,a.png,5 / 1,b.png,1 / 2,a.png,4", "--column", NAMED("column_1", "column_2", "column_3"), {**FILES, "b.png": 1}),
    ("1,1,5 / 1,2,1 / 2,1,4 / 2,2,2", "--column", NAMED("column_1", "column_2", "column_3"), {"1": 4.5, "2": 1.5}),
    ("Wer,image,Wert / 1,a,5 / 2,b,1", "both sides of image", None, None),
    ("image,wins,games / a,3,4 / b,1,4", "no column of votes", None, None),
    ("image,wins,losses / a,3,1 / b,1,3", "no column of votes", None, None),
    ("image,1,2,3,4,5 / a,0,0,1,4,5 / b,6,3,2,0,0", "counts are not votes", "--votes '*'", {"a": 2, "b": 2.2}),
    ("image,Bad,Poor,Fair,Good,Excellent / a,1,1,1,4,5 / b,6,3,2,1,1", "counts are not votes", None, None),
    ("image,n1,n2,n3 / a,0,4,6 / b,7,3,0", "counts are not votes", None, None),
    ("image,rating,count / a,5,3 / a,4,1", "--column observer", None, None),
    (",a,b,c / a,,3,4 / b,1,,2 / c,0,2,", "wins are not ratings", None, None),
    ("0,3,4 / 1,0,2 / 0,2,0", "--no-header", None, None),
    ("0,4,3 / 1,0,2 / 0,2,0", "wins are not ratings", None, None),
    ("image_a,image_b,wins_a,wins_b / a,b,3,1 / a,c,2,2", "--column", None, None),
    ("image,a.png,b.png / Ann,5,1 / Bo,4,2", "--layout observer_rows", "--layout observer_rows", FILES),
    ("Ann,Bo / 5,4 / 1,2", "--votes", "--votes '*'", {"row 2": 4.5, "row 3": 1.5}),
    ("4,5 / 2,1", "--no-header", "--no-header", {"row 1": 4.5, "row 2": 1.5}),
    ("1,5,5 / 2,1,2 / 3,3,3", "stimulus=column_1", "--column stimulus=column_1", {"1": 5, "2": 1.5, "3": 3}),
    ("5,4,5 / x,2,1 / 3,3,3", "row 2: column_1 is 'x'", None, None),
    ("a.png,about 81,78 / b.png,20,25", "row 1: column_2 is 'about 81'", None, None),
    ("image,o1,o2 / a,5,x / b,1,2", "row 2: o2 is 'x'", None, None),
    ("rater,image,vote / x,a,Very good / y,a,Good", "--labels", "--labels 'very good=5;Good=4'", {"a": 4.5}),
    ("rater,a,b / x,Very good,Poor / y,Very good,Good", "--labels", None, None),
    ("rater,image,vote / x,a,812 ms / y,a,640 ms", "not a number", None, None),
    ("winner,loser / a,b / b,c / tie,tie", "row 4: this tie", None, None),
    ("type1,level1,type2,level2,selected / p,1,p,4,1 / q,7,p,7,2", "several columns describe", None, None),
    ("rater,winner / x,a / y,b", "--column", None, None),
    ("left,right,winner / a,b,a / a,b,c", "row 3: winner is 'c'", None, None),
    ("left,right,choice / a,b,0 / a,b,0 / b,a,1 / a,b,1", "--labels", "--labels 0=1,1=0", THREE_TO_ONE),
    (
        "Sieger,Verlierer / a,b / a,b / a,b / b,a",
        "--column",
        "--column winner=Sieger --column loser=Verlierer",
        THREE_TO_ONE,
    ),
    ("subject,order,trial_1,trial_2 / x,AB,5,1 / y,BA,2,4", "as order suggests", None, None),
    ("subject,sequence,first,second / x,1,5,1 / y,2,2,4", "as sequence suggests", None, None),
    ("subject,image_1,rating_1,image_2,rating_2 / x,A,5,B,1 / y,B,2,A,4", "image_1, image_2", None, None),
    ("subject,stim_a,score_a,stim_b,score_b / x,1,5,2,1 / y,2,2,1,4", "stim_a, stim_b", None, None),
    (LATIN.format("method"), "differ in method", "--where method=A", {"p": 5, "q": 4}),
    ("condition_1,condition_2,selection / a,b,0 / a,b,0 / b,a,1 / a,b,1", "--labels", "--labels 0=1,1=0", THREE_TO_ONE),
    ("Timestamp,How good?,How good? / 1,5,1", "Google form", None, None),
    ("Respondent ID,Collector ID,Rate, / ,,a,b / 1,1,5,1", "SurveyMonkey", None, None),
    ("image,A,B,C,D,E,Stufe / a,5,4,5,4,5,90 / b,1,2,1,2,1,10", "--ignore Stufe", "--votes A,B", AB),
]
# The same, but the table is read. Without options, the scores are those of the first reading.
ODD = [
    ("image,x,y,z / a,5,44,4 / b,1,2,2", "44 lies off the scale", "", None),
    ("image,x,y,z / a,5,-1,4 / b,1,2,2", "-1 lies off the scale", "", None),
    ("image,AB,SD,JK / a,5,4,4 / b,1,2,2", "SD is left out", "--votes *", {"a": 13 / 3, "b": 5 / 3}),
    (
        "rater,image,score,phase / x,a,1,practice / x,a,5,main / x,b,1,main / y,a,4,main / y,b,2,main",
        "practice under phase",
        "--where phase=main",
        AB,
    ),
    ("rater,winner,loser,times / x,a,b,8 / y,a,b,7 / z,b,a,9 / w,a,b,5", "as often", "--ignore times", THREE_TO_ONE),
    ("pid,image,key / 1,a,5 / 1,b,1 / 2,a,4 / 2,b,2", "--column", "--column observer=pid --column score=key", AB),
    ("image,Ann,Bo,Stufe / a,5,4,90 / b,1,2,10", "--ignore Stufe", "--ignore stufe", AB),
    ("image,Stufe,o1,o2 / a,1,5,4 / b,5,1,2", "--ignore Stufe", "--votes 'o*'", AB),
    ("image,Ann,Bo,Keskiarvo / a,5,4,4.5 / b,1,2,1.5", "is the mean", "--votes Ann,Bo", AB),
    ("image,Ann,Bo,Summa / a,5,4,9 / b,1,2,3", "is the sum", "--ignore Summa", AB),
    ("image,Ann,Bo,Keskiarvo,Hajonta / a,5,4,4.5,0.71 / b,1,2,1.5,0.71", "--ignore", "--ignore Keskiarvo,Hajonta", AB),
    ("image,Ann,Bo / a,5,4 / b,2,1 / Keskiarvo,3.5,2.5", "row 4: this row is the mean", None, None),
    (f"Timestamp,Vuodet,a,b / {DAY},21,5,1 / {DAY},22,4,2", "--ignore Vuodet", "--ignore Vuodet", AB),
    ("name,Ann,Bo / s1,5,4 / s2,1,2", "--layout wide", "--layout wide", {"s1": 4.5, "s2": 1.5}),
    ("image,Ann,Bo,kpl / a,5,4,2 / b,1,2,2 / c,3,3,2 / d,4,1,2", "is the same in every row", None, None),
    ("image,Ann,Bo / a,50,40 / b,10,20 / c,30,35 / aika,300,420", "row 5: this row reaches 420", None, None),
    ("rater,image,vote / x,a,5 / y,a,99 / z,a,4 / w,a,0", "99 looks like a code", "--layout long", {"a": 27}),
    ("image,o1,o2,Bits / a,5,4,8 / b,1,2,8", "--ignore Bits", "--ignore Bits", AB),
    ("image,c1,c2,c3,c_total / a,1,4,5,10 / b,6,3,2,11", "counts are not votes", None, None),
    ("image,Ann,Ben,Cy / a,4,4.5,4.1 / b,3,2.5,2.6", "Cy has fractions", None, {"a": 4.2, "b": 2.7}),
    ("image,Ann,Bo,Cy / a,62,72,10 / b,45,51,6 / c,30,40,2", "Cy stays within", None, {"a": 48, "b": 34, "c": 24}),
    ("condition,o1,o2 / a,5,4 / b,5,4 / median,1,2", "taken as a name", None, {"a": 4.5, "b": 4.5, "median": 1.5}),
    ("condition,o1,o2 / median,3,3 / a,5,4 / b,1,2", "looks like a summary", None, AB),
    ("Nummer,o1,o2 / 2,5,4 / 1,1,2", "seem to be names", None, {"2": 4.5, "1": 1.5}),
    ("Ding,3,1,2 / a,5,4,4.5 / b,1,2,1.5", "give --header", "--header --votes 1,3", AB),
    ("subject,order,Q1,Q2 / x,1,5,1 / y,2,4,2", "as order suggests", None, {"Q1": 4.5, "Q2": 1.5}),
    ("subject,codec,a.png,b.png / x,p,5,1 / y,q,4,2", "as codec suggests", None, FILES),
    (LATIN.format("Art"), "differ in Art", "--where Art=A", {"p": 5, "q": 4}),
    ("rater,system,image,vote / x,Mac,a,5 / x,Mac,b,1 / y,PC,a,4 / y,PC,b,2", "differ in system", None, AB),
    ("left,right,score / a,b,1 / a,b,1 / b,a,0 / a,b,0", "a win for left", None, THREE_TO_ONE),
    ("image_a,image_b,rating / a,b,2 / b,a,-1 / a,b,3", "image_a is the better", None, {"a": 1, "b": -1}),
    ("left,right,answer / a,b,Much better / b,a,Slightly worse", "left is the better", None, {"a": 1, "b": -1}),
    ("rater,image,reference,score / x,a,b,3 / y,b,a,-1", "image is the better", None, {"a": 1, "b": -1}),
]


@pytest.mark.parametrize(("table", "said", "options", "expected"), REFUSED)
def test_a_doubtful_table_is_refused_until_an_option_settles_it(iqa, table, said, options, expected):
    result = mos(iqa, table)
    assert (result.code, result.out) == (1, "") and "error: t.csv" in result.err and said in result.err
    if options:
        assert scores(mos(iqa, table, options)) == pytest.approx(expected)


@pytest.mark.parametrize(("table", "said", "options", "expected"), ODD)
def test_an_odd_table_is_read_with_a_warning(iqa, table, said, options, expected):
    result = mos(iqa, table)
    assert result.code == 0 and any(
        line.startswith("warning: t.csv") and said in line for line in result.err.split("\n")
    )
    if expected:
        assert scores(mos(iqa, table, options) if options else result) == pytest.approx(expected)


def test_mechanical_turk_asks_for_its_columns_and_drops_rejected_work(iqa):
    batch = (FIXTURES / "vote_tables" / "batch.csv").read_text() + "H2,Rate a picture,$0.02,A5,W3,Rejected,1,b.png,5"
    assert MTURK in mos(iqa, batch).err
    assert scores(mos(iqa, batch, MTURK)) == FILES


def test_jspsych_counts_only_the_ratings(iqa):
    def run(folder, a, b):
        screens = [
            ("html-button-response", "<p>Welcome</p>", 0, ""),
            ("html-keyboard-response", "+", None, ""),
            ("html-slider-response", '<img src="a.png">', 50, "practice"),
            ("html-slider-response", "<img width=9 src='a.png' /><p>Good?</p>", a, "main"),
            ("html-slider-response", "<img src=b.png>", b, "main"),
            ("survey-text", None, {"age": "21"}, ""),
        ]
        trials = [dict(zip(("trial_type", "stimulus", "response", "task"), row), trial_index=0) for row in screens]
        Path(folder).mkdir(parents=True)
        Path(folder, "data.json").write_text(json.dumps(trials))

    run("runs/x", 5, 1), run("runs/y", 4, 2)
    assert scores(iqa("mos", "runs", "--format", "json")) == FILES
    assert read_votes("runs").observer.nunique() == 2
    two = (
        "trial_type,trial_index,stimulus,response / image-button-response,0,a.png,0 / image-slider-response,1,a.png,80"
    )
    assert "--where trial_type=" in mos(iqa, two).err
    assert scores(mos(iqa, two, "--where trial_type=image-slider-response")) == {"a.png": 80}


def test_two_spellings_of_a_name_are_announced(iqa):
    assert "'a.png' and 'A.PNG' count as two" in mos(iqa, "rater,image,vote / x,a.png,5 / y,A.PNG,4").err


def test_a_file_for_each_observer():
    Path("x.csv").write_text("image,rating\na,5\nb,1\n")
    Path("y.csv").write_text("image,rating\na,4\nb,2\n")
    votes = read_votes(["x.csv", "y.csv"])
    assert votes.groupby("observer").score.agg(list).to_dict() == {"x": [5, 1], "y": [4, 2]}
    assert votes.attrs["read_as"].startswith("x.csv and 1 more: a row for each vote")


def test_files_of_two_columns_are_an_observer_each(iqa):
    Path("x.csv").write_text("a.png,5\nb.png,1\n")
    Path("y.csv").write_text("a.png,4\nb.png,2\n")
    assert set(read_votes(["x.csv", "y.csv"]).observer) == {"x", "y"}
    for path in Path("x.csv"), Path("y.csv"):
        path.write_text("image,Wert\n" + path.read_text())
    assert "give --column score=Wert" in iqa("mos", "x.csv", "y.csv").err
    assert set(read_votes(["x.csv", "y.csv"], columns={"score": "Wert"}).observer) == {"x", "y"}


def test_other_files_among_the_votes(iqa):
    Path("x.csv").write_text("image,Ann,Bo\na,5,4\nb,1,2\n")
    Path("y.csv").write_text("image,Cy,Di\na,5,4\nb,1,2\n")
    Path("people.csv").write_text("name,Größe\nAnn,170\nBo,180\n", encoding="utf-8")
    assert "people.csv: shares no stimulus" in iqa("mos", "x.csv", "y.csv", "people.csv").err
    Path("mos.csv").write_text(iqa("mos", "x.csv", "--format", "csv").out)
    result = iqa("mos", "x.csv", "mos.csv")
    assert result.code == 1 and "mos.csv: with se and no observers" in result.err


def test_one_name_in_two_scenes_is_two_stimuli_for_every_method():
    votes = read_votes(FIXTURES / "vote_tables" / "conditions.csv").assign(reference="q90")
    assert opinion_scores(votes, "difference").stimuli.score.to_dict() == {"lake/q10": 2, "town/q10": 2.5}
    assert observer_correlations(votes)[["intra_pairs", "inter_pairs"]].to_numpy().tolist() == [[0, 4], [0, 4]]


@pytest.mark.parametrize(("low", "high"), [(1, 5), (0, 10), (-3, 3), (0, 100)])
def test_plain_wide_tables_raise_no_doubt(low, high):
    rng = np.random.default_rng(high)
    for _ in range(10):
        stimuli, observers = rng.integers(4, 30), rng.integers(3, 9)
        felt = rng.random((stimuli, 1)) + rng.normal(0, 0.15, (stimuli, observers))
        names = ["Ann", "Bo", "Cy", "Max", "Eve", "Flo", "Gus", "Li"][:observers]
        table = pd.DataFrame((low + felt.clip(0, 1) * (high - low)).round(), columns=names).rename_axis("image")
        np.testing.assert_allclose(opinion_scores(table).stimuli.score, table.mean(axis=1))


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--layout tall", "Unknown layout"),
        ("--votes o9", "Did you mean"),
        ("--where image=c", "Choose from: a, b"),
        ("--labels good", "--labels takes"),
        ("--column score=o1 --column score=o2", "--votes"),
    ],
)
def test_bad_options(iqa, options, said):
    result = mos(iqa, "image,o1,o2,oo9 / a,5,4,1 / b,1,2,1", options)
    assert result.code == 1 and said in result.err


def test_sureals_json(iqa):
    videos = [
        {"content_id": 0, "asset_id": 0, "path": "ref.png", "os": {"x": 5, "y": [5, 5]}},
        {"content_id": 0, "asset_id": 1, "path": "a.png", "os": {"x": 2, "y": [1, 3], "z": float("nan")}},
    ]
    originals = [{"content_id": 0, "content_name": "lake", "path": "ref.png"}]
    Path("t.json").write_text(json.dumps({"ref_videos": originals, "dis_videos": videos}))
    assert scores(iqa("mos", "t.json", "--format", "json")) == {"ref.png": 5, "a.png": 2}
    result = iqa("mos", "t.json", "--method", "difference", "--format", "json")
    assert scores(result) == {"a.png": 3} and "higher is worse" in result.err
    assert json.loads(result.out)[0]["better"] == "lower"
