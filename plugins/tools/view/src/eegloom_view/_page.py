"""Puts the page together. Data goes in as JSON, and never as markup."""

import base64
import hashlib
from collections.abc import Mapping
from importlib import resources

from eegloom_view._packing import Json, as_json

_SCRIPTS = (
    "common",
    "tables",
    "clock",
    "marks",
    "traces",
    "overview",
    "navigation",
    "panels",
    "scalp",
    "findings",
    "main",
)


def page(study: Json, recordings: Mapping[int, str]) -> str:
    """Return the page. `recordings` holds each one's JSON, which is parsed when it is opened."""
    plotly = resources.files("plotly").joinpath("package_data", "plotly.min.js").read_text("utf-8")
    scripts = [
        plotly,
        '"use strict";\n' + "\n".join(_read_asset(f"{name}.js") for name in _SCRIPTS),
    ]
    # The browser runs these two scripts and no other, and lets the page fetch nothing.
    policy = (
        f"default-src 'none'; script-src {' '.join(map(_hash, scripts))}; "
        "style-src 'unsafe-inline'; img-src data: blob:"
    )
    data = {"study": as_json(study)} | {f"recording-{n}": text for n, text in recordings.items()}
    return "\n".join(
        [
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
            f"<title>eegloom view</title><style>{_read_asset('style.css')}</style></head><body>",
            _read_asset("body.html"),
            *(
                f'<script type="application/json" id="{k}">{text}</script>'
                for k, text in data.items()
            ),
            *(f"<script>{script}</script>" for script in scripts),
            "</body></html>\n",
        ]
    )


def _read_asset(name: str) -> str:
    return resources.files(__package__).joinpath("page", name).read_text("utf-8")


def _hash(script: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"
