"""Classifies channels by their names."""

import re
from functools import lru_cache

from eegloom.plugin import group_named

_REGION = r"N|Fp|AFp?|AFF|F|FF[CT]|F[CT]|FCC|FTT|C|T|CCP|TTP|[CT]P|CPP|TPP|P|PPO|POO?|OI?|I|A|M"
_POSITION = re.compile(rf"({_REGION})(z|10|[1-9])(h?)", re.IGNORECASE)
_DECORATION = re.compile(r"^(EEG|RAW)[ ._:-]+|[ .]+$|-(REF|LE|AVG?)$", re.IGNORECASE)
_ELECTRODE = rf"(({_REGION}|Cb|Sp|Pg)(z|\d*)h?'?|[a-z]?\d+)"
_LIKE_EEG = re.compile(
    rf"{_ELECTRODE}( ?[-:_/] ?{_ELECTRODE})?|({_REGION})(z|\d) ?[AM][12]"
    r"|eeg.*|(exg )?(ch|chan|channel|electrode)[ _-]?\d+",
    re.IGNORECASE,
)
# A1, M2, N1 and I3 are positions too, but as often a bank of sockets or something else.
_SURELY_EEG = re.compile(r"eeg.*|(Fp|AF|F[CT]?|[CT]P?|PO?|O)(z|10|[1-9])(\D.*)?", re.IGNORECASE)
_OTHER_WORDS = (
    # the body
    r"[hvlri]?eog\w{0,2}|[lr]oc|e[ck]g\w?|emg|chin|resp\w*|airflow|thor|abdo|snore|pulse ?ox"
    r"|pleth|ppg|s[ap]o2|gsr\d?|eda|temp|temperature"
    # the sensors of a sleep laboratory
    r"|legs?|arms?|tib|tibial\w*|plm|submental|nasal|oral|cannula|flow|pressure|therm|thermist\w*"
    r"|thermo\w*|chest|thora\w+|abd|abdom\w+|belt|effort|snor\w+|mic|microphone|phono|sound"
    r"|position|body|light|heart|heartrate|hr|pulse ?rate|(et|tc)?co2|cpap|leak|hypnogram|stage"
    # motion and the device
    r"|acc|accel\w*|gyro\w*|mag|mot|aux|misc|ergo?|analog|digital|dig|photic|batt|battery"
    r"|imp|impedance|resistance|quality|cq|eq|hsi|interpolated|validation|sync|other"
    r"|unused|not used"
    # what is derived from EEG, and bookkeeping
    r"|delta|theta|alpha|beta|gamma|attention|meditation"
    r"|time|timestamps?|date|counter|index|idx|samples?|sampling|epoch|trial"
    r"|id|unnamed|status|trig\w*|sti|stim\w*|marker\w*|events?|annotations?|class|labels?|target"
)
_NOT_EEG = re.compile(
    rf"(?<![a-z])({_OTHER_WORDS})(?![a-z])"
    r"|^(e[ckmo]g.*|exg\d+|[AME][12][-:][AM][12]|(pol )?(\$.*|dc ?\d+)|ref[ _]eeg.*|\W*)$",
    re.IGNORECASE,
)
_CAMEL_CASE = re.compile(r"(?<=[a-z])(?=[A-Z])")


@lru_cache(maxsize=4096)
def standard_name(name: str) -> str:
    """Return a 10-05 position in its standard spelling: `Fc5.` and `EEG FC5` give `FC5`."""
    parts = [_POSITION.fullmatch(part) for part in _strip_decoration(name).split("-")]
    if not all(parts):
        return name.strip()
    return "-".join(
        part[1].upper().replace("FP", "Fp") + part[2].lower() + part[3].lower()
        for part in filter(None, parts)
    )


@lru_cache(maxsize=4096)
def names_another_signal(name: str) -> bool:
    """Return whether a name says that its channel is not EEG."""
    name = standard_name(name)
    spaced = _CAMEL_CASE.sub(" ", name)
    if any(map(group_named, [name, *re.findall(r"[A-Za-z]{4,}|run", spaced)])):
        return True
    return bool(_NOT_EEG.search(name) or _NOT_EEG.search(spaced))


@lru_cache(maxsize=4096)
def names_an_electrode(name: str) -> bool:
    """Return whether a name is a place on the scalp, or an electrode's number."""
    return bool(_LIKE_EEG.fullmatch(name.strip()) or _LIKE_EEG.fullmatch(_strip_decoration(name)))


def is_surely_eeg(name: str) -> bool:
    """Return whether a name is a scalp position that is unlikely to mean anything else."""
    return names_an_electrode(name) and bool(_SURELY_EEG.fullmatch(standard_name(name)))


def names_an_input(name: str) -> bool:
    """Return whether a name is an amplifier's input number, such as `26` or `X1`."""
    return bool(re.fullmatch(r"X?\d+", _strip_decoration(name), re.IGNORECASE))


def _strip_decoration(name: str) -> str:
    return _DECORATION.sub("", name.strip())
