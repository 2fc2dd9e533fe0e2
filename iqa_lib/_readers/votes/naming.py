"""What a heading or a name says about itself."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from ..tables import header_key

# The columns of a tidy table, and the headings that stand for them. Earlier ones win.
ROLES = {
    "observer": """tester_id subject participant rater user observer_id subject_id worker participant_id rater_id
        user_id worker_id workerid respondent respondent_id viewer annotator assessor subj prolific_pid judge
        evaluator reviewer teilnehmer proband beobachter observateur observador participante partecipante""",
    "stimulus": """image image_name file filename pvs pvs_id video condition_a picture photo img stimuli stimulus_id
        image_id image_file image_url file_name""",
    "other": "loser condition_b",
    "score": "rating vote grade is_a_selected response answer",
    "winner": "chosen choice selected preferred preference better selection",
    "scene": "content src_id scene_id content_id",
    "is_training": "is_practice",
    **dict.fromkeys(("is_reference", "protocol", "trial", "question", "reference"), ""),
    **dict.fromkeys(("sitting", "position", "repeat", "seconds", "time", "evidence"), ""),
}


def _set(text: str) -> set[str]:
    return set(text.split())


KNOWN_HEADERS = {*ROLES} | _set(" ".join(ROLES.values()))
KNOWN_HEADERS |= _set("timestamp startdate enddate responseid trial_type name id condition format")
OF_STIMULI = _set("sequence clip item sample condition bild imagen imagem immagine foto")
CONDITIONS = _set("method codec algorithm model system condition distortion level version variant treatment")
CONDITIONS |= _set("encoder filter bitrate qp crf hrc processing technique methode verfahren")
SHOWN = CONDITIONS | _set(f"stimulus stim item option {ROLES['stimulus']}")
RATED = _set("rating score vote response answer quality grade")
ORDERS = _set("order sequence latin counterbalance counterbalancing permutation reihenfolge ordre orden")
POSITIONS = _set("trial position pos slot period round first second third fourth")
HEAD_COUNTS = _set("n count votes raters observers")
NEVER_NAMES = _set("mos dmos zmos cmos avg averages std stdev stddev stderr sem variance ci deviation")
_COUNTED = _set("average median mean means sd se var n num count counts total totals sum wins losses rank percent")
# These tell only as a whole heading: Ann_overall is Ann's votes.
_SUMMARIES = _set("""overall spread mittel mittelwert durchschnitt streuung standardabweichung anzahl summe siege
    niederlagen moyenne écart somme media média promedio desviación desvio deviazione gemiddelde średnia среднее 平均
    平均值""").union(NEVER_NAMES, _COUNTED)
_FILLERS = _set("all overall grand of the score scores rating ratings vote votes standard dev error row column number")
_ASIDES = _set("""remark remarks comment comments note notes feedback rt timestamp duration latency elapsed ms msec sec
    secs seconds minutes dauer reaktionszeit sekunden durée duración duração durata""")
ABOUT_TRIALS = _ASIDES | _set("""trial block session sitting run round repeat repetition rep pass day time date order
    index experiment position side assignment hit confidence certainty previous prev preceding next""")
PERSONAL = _set("age alter âge edad idade età leeftijd wiek возраст 年龄 年齢 gender")
GRADES = _set("""very bad poor fair good excellent sehr schlecht dürftig mäßig ordentlich mittel gut ausgezeichnet très
    mauvais médiocre moyen passable assez bon muy malo mala mediocre regular aceptable bueno buena excelente star
    stars""")
_NOT_OBSERVERS = _set("""time date index order width height size bytes kb bpp bitrate kbps mbps qp crf qf fps resolution
    sigma iso psnr ssim msssim vmaf lpips niqe brisque mse low high lower upper confidence interval raters observers
    subjects won lost ties comparisons games matches points src hrc pid""").union(NEVER_NAMES, _COUNTED, _ASIDES)
# These can also name what was rated, as in quality_1 and quality_2.
_SETTINGS = _set("id no nr quality level strength severity distortion noise blur jpeg compression ratio scale q")
_SETTINGS_ALONE = PERSONAL | _set("trial session block round repeat repetition group zeit temps tiempo tempo")
_NOT_STIMULI = _set("sex email mail consent glasses vision eyesight expertise nationality browser ip")
_NOT_STIMULI |= NEVER_NAMES | _ASIDES | PERSONAL
_FORM_FIELDS = _set("""id no nr name time date start end completion last modified submitted group class year years old
    session seat device screen monitor display distance experience username user student code number first status
    progress finished language points index order what is your are you how in please enter viewing size cm inches of
    study total collector""")
_TIMERS_AND_MARKS = re.compile(
    r"(first|last)[ _]click|page[ _]submit|click[ _]count|(response|reaction)[ _]time|(_do|\brt|_rt)(_|\b|\d)"
    r"|(\d|\.\w{3,4})[ _](time|confidence)$|^how (many|often|long|confident|sure) |\[(score|feedback)\]$"
    r"|^(points?|punkte|puntos|punti|pontos|punten|feedback)[\W_]{2}|^gesamtpunkt|^total de\w* p\w+$",
    re.I,
)
is_picture = re.compile(
    r"(?i)\.(png|jpe?g|jp2|jxl|bmp|tiff?|gif|webp|avif|heic|p[pg]m|exr|yuv|y4m|avi|mp4|mov|mkv)\b"
).search
_like_a_full_name = re.compile(r"[A-Z][a-z]*([ -][A-Za-z][a-z]*)+").fullmatch
like_a_stimulus = re.compile(r"(?i)(img|image|pic|picture|photo|stim|stimulus|pvs|video|clip|q)[\W_]*\d|.*[?\]]$").match
like_an_observer = re.compile(
    r"(?i)(o|p|s|r|obs|observer|sub|subj|subject|user|rater|participant|viewer|worker|student)[\W_]*\d+|\S+@\S+\.\w+"
).fullmatch


def words(name: object) -> set[str]:
    """MOS_all, meanScore and ci95 all fall into their words. Digits are dropped."""
    return set(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name)).lower()))


def mostly(names: Iterable[str], test: Callable[[str], object]) -> bool:
    results = [bool(test(name)) for name in names]
    return sum(results) > len(results) / 2


def stem(name: object) -> str:
    """What numbered names have in common."""
    return re.sub(r"\d+", "#", header_key(name))


def numbered_series(names: Sequence[str]) -> list[str]:
    """The largest group of names that differ only in their numbers, such as o1, o2 and o3."""
    common = Counter(map(stem, names)).most_common(1)
    return [name for name in names if stem(name) == common[0][0]] if common and common[0][1] > 1 else []


def is_summary(name: str) -> bool:
    """The whole name says so, as "Mean score" does and "mean_shift" and "n2" do not."""
    parts = words(name)
    return bool(parts & _SUMMARIES) and parts <= _SUMMARIES | _FILLERS and ("ci" in parts or "#" not in stem(name))


def observers_among(names: Sequence[str]) -> list[str]:
    """jpeg_quality beside o1 is a setting, but a word that all have is what was rated. Ms Lee, n2 and RT are people."""
    people = {name for name in names if re.fullmatch(r"(n|sd|se|ms)\d+", name, re.I)}
    initials = {name for name in names if re.fullmatch("[A-Z]{1,3}", name) and not is_summary(name) and name != "ID"}
    if any(not words(name) & (_NOT_OBSERVERS | _SETTINGS) for name in initials):
        people |= {name for name in initials if len(name) < 3}
    if len(surnames := {"Low", "High", "Won", "Lost"} & set(names)) == 1 and len(names) > 1:
        people |= surnames

    def is_plain(name: str) -> bool:
        is_full_name = _like_a_full_name(name) and words(name) - _NOT_OBSERVERS - _FILLERS
        telling = words(name) - (_set("n se ms ci sum low high won rank") if is_full_name else set())
        return not (telling & _NOT_OBSERVERS or is_summary(name) or header_key(name) in ("votes", "ratings"))

    plain = list(filter(is_plain, names))
    shared = set.intersection(*map(words, plain)) if len(plain) > 1 else set()
    people.update(numbered_series(plain))
    for name in plain:
        own = words(name) - shared
        if not (own & _SETTINGS or (own & _SETTINGS_ALONE and own <= _SETTINGS_ALONE | _set("number num years"))):
            people.add(name)
    return [name for name in names if name in people]


def cannot_be_stimulus(name: str) -> bool:
    parts = words(name)
    is_field = bool(parts) and parts <= _FORM_FIELDS | ORDERS and "#" not in stem(name) and parts != {"first"}
    is_aside = is_field or is_summary(name) or bool(parts & _NOT_STIMULI)
    return bool(_TIMERS_AND_MARKS.search(name)) or (is_aside and not is_picture(name))
