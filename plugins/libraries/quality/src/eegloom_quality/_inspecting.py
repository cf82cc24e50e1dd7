"""A recording's faults, for `eegloom inspect`."""

from eegloom.plugin import Signal, hookimpl
from eegloom_quality._faults import find_faults


@hookimpl
def eegloom_inspect(recording: Signal) -> list[tuple[str, str]]:
    """Return a sentence and a cure for each fault."""
    return [(fault.sentence, fault.cure) for fault in find_faults(recording)]
