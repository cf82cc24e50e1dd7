import pytest

from eegloom import DataError, SpecError
from eegloom_recordings.text import decode, text_encoding

WESTERN = [
    "µV",
    "°C",
    "±",
    "Müde",
    "arrêt,é",
    "–10°",
    "10±",
    "6.5\n6\n6.5\n6.0\n",
    "a;b\n1\xa0000;2",
]
OTHER = {"gbk": "标签\n左手\n右手\n左手\n", "cp1251": "метка\nсон\nпокой\n"}


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("text", WESTERN)
def test_the_usual_encodings_need_no_option(text, encoding):
    assert decode(text.encode(encoding)) == text


@pytest.mark.parametrize(("encoding", "text"), OTHER.items())
def test_another_encoding_is_refused_until_it_is_named(encoding, text):
    assert decode(text.encode()) == text
    with pytest.raises(DataError, match="--encoding"):
        decode(text.encode(encoding))
    with text_encoding(encoding):
        assert decode(text.encode(encoding)) == text


@pytest.mark.parametrize("name", ["klingon", "zlib"])
def test_an_unknown_encoding_is_refused(name):
    with pytest.raises(SpecError, match="must name an encoding"), text_encoding(name):
        pass
