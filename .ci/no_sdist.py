"""A build hook that stops `python -m build` on the two meta-packages."""

from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class Refusal(BuildHookInterface[Any]):
    """Names the right command."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        raise SystemExit(
            "This only lists eegloom's packages by their paths, so it cannot be built to "
            "install elsewhere. Build the packages themselves:\n\n"
            "    pip install uv && uv build --all-packages --wheel\n\n"
            "and install them with: pip install dist/*.whl"
        )
