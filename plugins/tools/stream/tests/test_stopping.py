"""Stopping a session by a signal."""

import json
import signal
from unittest.mock import Mock

import pytest

from eegloom_stream._judge import Decision
from eegloom_stream._session import Session

SIGNALS = [signal.SIGINT, signal.SIGTERM]


def _stopped_while_sending(number, times, monkeypatch, capsys):
    """The reasons of the decisions that were sent, and of those that were printed."""
    decisions = [Decision(reason="stalled"), Decision(reason="lost")]
    monkeypatch.setattr(Session, "_montage", lambda self: None)
    monkeypatch.setattr(Session, "_decisions", lambda self, montage: iter(decisions))
    monkeypatch.setattr("gc.freeze", lambda: None)
    sent = []

    def send(line):
        sent.append(line["reason"])
        if len(sent) == 1:
            for _ in range(times):
                signal.raise_signal(number)

    Session(Mock(), Mock(), None, None, None).run(Mock(send=send))
    return sent, [json.loads(line)["reason"] for line in capsys.readouterr().out.splitlines()]


@pytest.mark.parametrize("number", SIGNALS)
def test_a_decision_that_was_sent_is_printed_before_the_end(number, monkeypatch, capsys):
    handler = signal.getsignal(number)
    sent, printed = _stopped_while_sending(number, 1, monkeypatch, capsys)
    assert sent == printed == ["stalled", "ended"]
    assert signal.getsignal(number) == handler


@pytest.mark.parametrize("number", SIGNALS)
def test_a_second_signal_does_not_wait(number, monkeypatch, capsys):
    sent, printed = _stopped_while_sending(number, 2, monkeypatch, capsys)
    assert (sent, printed) == (["stalled", "ended"], ["ended"])
