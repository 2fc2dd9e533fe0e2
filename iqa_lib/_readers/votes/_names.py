"""What a column's heading says about it."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from ..._tables import header_key

# The columns of a tidy table, and the headings that stand for them. Earlier ones win.
ROLES: dict[str, tuple[str, ...]] = {
    "observer": (
        *("tester_id", "subject", "participant", "rater", "user", "observer_id", "subject_id", "worker"),
        *("participant_id", "rater_id", "user_id", "worker_id", "workerid", "respondent", "respondent_id", "viewer"),
        *("annotator", "assessor", "subj", "prolific_pid", "judge", "evaluator", "reviewer"),
        *("teilnehmer", "proband", "beobachter", "observateur", "observador", "participante", "partecipante"),
    ),
    "stimulus": (
        *("image", "image_name", "file", "filename", "pvs", "pvs_id", "video", "condition_a"),
        *("picture", "photo", "img", "stimuli", "stimulus_id", "image_id", "image_file", "image_url", "file_name"),
    ),
    "other": ("loser", "condition_b"),
    "score": ("rating", "vote", "grade", "is_a_selected", "response", "answer"),
    "winner": ("chosen", "choice", "selected", "preferred", "preference", "better"),
    "scene": ("content", "src_id", "scene_id", "content_id"),
    "is_training": ("is_practice",),
    **dict.fromkeys(("is_reference", "format", "protocol", "trial", "question", "reference"), ()),
    **dict.fromkeys(("sitting", "position", "repeat", "seconds", "time", "evidence"), ()),
}
KNOWN_HEADERS = {*ROLES, *(alias for aliases in ROLES.values() for alias in aliases)}
KNOWN_HEADERS |= {"timestamp", "startdate", "enddate", "responseid", "trial_type", "name", "id", "condition"}


def _set(text: str) -> set[str]:
    return set(text.split())


_STATISTICS = _set("mos dmos zmos cmos avg average averages median std stdev stddev stderr sem variance ci deviation")
_SUMMARIES = _STATISTICS | _set("mean means sd se var n num count counts total totals sum wins losses rank percent")
# These tell only as a whole heading: Ann_overall and Ann_repeat are Ann's votes.
_SUMMARIES_ALONE = _set(
    "overall spread mittel mittelwert durchschnitt streuung standardabweichung anzahl summe siege niederlagen "
    "moyenne écart somme media média promedio desviación desvio deviazione gemiddelde średnia среднее 平均 平均值"
)
_FILLERS = _set("all overall grand of the score scores rating ratings vote votes standard dev error row column number")
_REMARKS = _set("remark remarks comment comments note notes feedback")
_CLOCK = _set("rt timestamp duration latency elapsed ms msec sec secs seconds minutes")
_CLOCK |= _set("dauer reaktionszeit sekunden durée duración duração durata")
_AGE = _set("age alter âge edad idade età leeftijd wiek возраст 年龄 年齢")
_GRADES = _set(
    "very bad poor fair good excellent sehr schlecht dürftig mäßig ordentlich mittel gut ausgezeichnet très mauvais "
    "médiocre moyen passable assez bon muy malo mala mediocre regular aceptable bueno buena excelente"
)
_ABOUT_STIMULI = _set(
    "time date index order width height size bytes kb bpp bitrate kbps mbps qp crf qf fps resolution sigma iso "
    "psnr ssim msssim vmaf lpips niqe brisque mse low high lower upper confidence interval raters "
    "observers subjects won lost ties comparisons games matches points src hrc pid"
)
_ALSO_IN_NAMES = _set("n se ms ci sum low high won rank")
# These can also name what was rated, as in quality_1 and quality_2.
_SETTINGS = _set("id no nr quality level strength severity distortion noise blur jpeg compression ratio scale q")
_SETTINGS_ALONE = _AGE | _set("trial session block round repeat repetition group gender zeit temps tiempo tempo")
_ABOUT_OBSERVERS = _AGE | _set("gender sex email mail consent glasses vision eyesight expertise nationality browser ip")
_FORM_FIELDS = _set(
    "id no nr name time date start end completion last modified submitted group class year years old session seat "
    "device screen monitor display distance experience username user student code number first status progress "
    "finished language points index order what is your are you how in please enter viewing size cm inches of study"
)
_TIMERS = re.compile(
    r"(first|last)[ _]click|page[ _]submit|click[ _]count|response[ _]time|reaction[ _]time|_do(_|$)"
    r"|(\d|\.\w{3,4})[ _](time|confidence)$|^how (many|often|long|confident|sure) ",
    re.I,
)
_PICTURE = re.compile(r"\.(png|jpe?g|jp2|jxl|bmp|tiff?|gif|webp|avif|heic|p[pg]m|exr|yuv|y4m|avi|mp4|mov|mkv)\b", re.I)
_NUMBERED_STIMULUS = re.compile(r"(img|image|pic|picture|photo|stim|stimulus|pvs|video|clip|q)[\W_]*\d.*|.*[?\]]", re.I)
_NUMBERED_OBSERVER = re.compile(
    r"(o|p|s|r|obs|observer|sub|subj|subject|user|rater|participant|viewer|worker|student)[\W_]*\d+|\S+@\S+\.\w+", re.I
)


def words(name: object) -> list[str]:
    """MOS_all, meanScore and ci95 all fall into their words. Digits are dropped."""
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name)).lower())


def is_grade(name: str) -> bool:
    return bool(words(name)) and set(words(name)) <= _GRADES


def is_about_observers(name: str) -> bool:
    """The whole name says so, as "Age" does and "ice age" does not."""
    return header_key(name) in _AGE | {"gender", "duration"}


def names_stimuli(heading: str) -> bool:
    return header_key(heading) in _set("sequence clip item sample condition bild imagen imagem immagine foto")


def people_despite_headings(names: Sequence[str], observers: Sequence[str]) -> list[str]:
    """Among initials MS is a person, and so is a lone Low among names. SD, SE, CI and N stay summaries."""
    others = [name for name in names if name not in observers]
    if len(others) == 1 and others[0] in ("Low", "High", "Won") and len(observers) > 1:
        return others
    initials = [name for name in names if re.fullmatch(r"[A-Z]{1,3}", name)]
    if not set(initials) & set(observers):
        return []
    return [name for name in others if name in initials and len(name) < 3 and not is_summary(name) and name != "ID"]


def is_picture(name: object) -> bool:
    return bool(_PICTURE.search(str(name)))


def sounds_like_stimulus(name: object) -> bool:
    return is_picture(name) or bool(_NUMBERED_STIMULUS.fullmatch(str(name)))


def sounds_like_observer(name: object) -> bool:
    return bool(_NUMBERED_OBSERVER.fullmatch(str(name)))


def stem(name: object) -> str:
    """What numbered names have in common."""
    return re.sub(r"\d+", "#", header_key(name))


def numbered_series(names: Sequence[str]) -> list[str]:
    """The largest group of names that differ only in their numbers, such as o1, o2 and o3."""
    common = Counter(map(stem, names)).most_common(1)
    return [name for name in names if stem(name) == common[0][0]] if common and common[0][1] > 1 else []


def is_summary(name: object) -> bool:
    """The whole name says so, as "Mean score" does and "mean_shift" and "n2" do not."""
    parts = set(words(name))
    numbered = bool(re.search(r"\d", str(name))) and "ci" not in parts
    summaries = _SUMMARIES | _SUMMARIES_ALONE
    return bool(parts & summaries) and parts <= summaries | _FILLERS and not numbered


def extremes(names: Iterable[str]) -> list[str]:
    """Max and Min are people too, unless both are there or the others are numbered."""
    names = list(names)
    found = [name for name in names if header_key(name) in ("min", "max", "minimum", "maximum")]
    return found if len(found) > 1 or len(numbered_series(names)) > len(names) / 2 else []


def cannot_be_observer(name: str) -> bool:
    if re.fullmatch(r"(n|sd|se|ms)\d+", name, re.I):  # somebody's code
        return False
    parts, telling = set(words(name)), _SUMMARIES | _REMARKS | _CLOCK | _ABOUT_STIMULI
    if re.fullmatch(r"[A-Z][a-z]*([ -][A-Za-z][a-z]*)+", name) and not parts <= telling | _FILLERS:
        telling -= _ALSO_IN_NAMES
    return bool(parts & telling) or is_summary(name) or header_key(name) in ("votes", "ratings")


def without_settings(names: Sequence[str]) -> list[str]:
    """jpeg_quality beside o1 is a setting. A word that all the columns have is what was rated."""
    series = numbered_series(names)
    shared = set.intersection(*(set(words(name)) for name in names)) if len(names) > 1 else set()

    def is_setting(name: str) -> bool:
        parts = set(words(name))
        alone = parts & (_SETTINGS_ALONE - shared) and parts <= _SETTINGS_ALONE | {"number", "num", "years"}
        return bool(alone or parts & (_SETTINGS - shared))

    return [name for name in names if name in series or not is_setting(name)]


def cannot_be_stimulus(name: str) -> bool:
    parts = set(words(name))
    if _TIMERS.search(name) or parts & {"rt"}:
        return True
    if is_picture(name):
        return False
    is_field = bool(parts) and parts <= _FORM_FIELDS and not re.search(r"\d", name)
    return is_field or is_summary(name) or bool(parts & (_STATISTICS | _REMARKS | _CLOCK | _ABOUT_OBSERVERS))


def is_about_the_trial(name: str) -> bool:
    """Whether it tells when or how a vote was cast, so that votes which differ in it are repeats."""
    about = _set(
        "trial block session sitting run round repeat repetition rep pass day time date order index experiment"
    )
    return bool(set(words(name)) & (about | _CLOCK | _REMARKS | _set("position side assignment hit")))
