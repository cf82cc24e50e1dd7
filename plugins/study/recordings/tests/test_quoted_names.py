"""The lists that flags take."""

import numpy as np
import pytest

from eegloom import DataError, Event, Signal, load
from eegloom._util.lists import conditions, names, quoted, renamings


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("T1=left, T2", {"T1": "left", "T2": "T2"}),
        ("a=x=1,b=", {"a": "x=1", "b": "b"}),
        ('"go"=a,5" disk=b,it\'s', {'"go"': "a", '5" disk': "b", "it's": "it's"}),
        ('"cond=1"=a, "rest" ,"x, y"="p,q"', {"cond=1": "a", "rest": "rest", "x, y": "p,q"}),
        ("""'{"n": 1, "s": "l"}'=left""", {'{"n": 1, "s": "l"}': "left"}),
    ],
)
def test_quotes_count_only_in_a_list_that_needs_them(text, meant):
    assert renamings(text) == meant


def test_any_name_can_be_written():
    rng = np.random.default_rng(0)
    for _ in range(200):
        name = "".join(rng.permutation([*rng.choice(list("ab,=\"' "), 5), ","]))
        assert renamings(f"{quoted(name)}=x,z") == {name: "x", "z": "z"}
        assert names(f"z,{quoted(name)}") == ["z", name]
    assert conditions(['site="Bonn, DE",Oslo']) == {"site": ["Bonn, DE", "Oslo"]}


def test_a_name_that_was_not_quoted_is_shown_as_it_must_be():
    recording = Signal(np.zeros(100), 10, events=[Event(1, "left, fast")])
    with pytest.raises(DataError, match="""as in --events '"left, fast"'"""):
        load(recording, renamings("left, fast"), 0, 1)
