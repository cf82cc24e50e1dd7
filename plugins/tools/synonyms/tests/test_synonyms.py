import pytest

from eegloom import SpecError, pipeline


@pytest.mark.parametrize(
    ("name", "step"),
    [
        ("car", "reference"),
        ("RF", "forest"),
        ("wpli", "pli(weighted=True)"),
        ("normalize", "zscore"),
    ],
)
def test_a_usual_name_gets_the_step_to_write(name, step):
    with pytest.raises(SpecError) as raised:
        pipeline(name)
    assert f"Did you mean {step}?" in str(raised.value)
