"""Draws the pictures of docs/gallery.md, by running that page's own code."""

import contextlib
import re
import runpy
import tempfile
from pathlib import Path

import matplotlib
from PIL import Image

from tests import data

PAGE = data.REPOSITORY / "docs/gallery.md"


def main():
    blocks = re.findall(r"^```python\n(.*?)^```", PAGE.read_text("utf-8"), re.MULTILINE | re.DOTALL)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("data").symlink_to(data.DATA)
        Path("examples.py").write_text("\n".join(blocks), "utf-8")
        with matplotlib.rc_context({"savefig.dpi": 110}):
            runpy.run_path("examples.py")
        for path in Path().glob("*.png"):
            with Image.open(path) as image:
                small = image.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
            small.save(PAGE.with_suffix("") / path.name, optimize=True)


if __name__ == "__main__":
    main()
