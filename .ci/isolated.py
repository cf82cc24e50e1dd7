"""Installs each package with only what it declares, at the lowest versions, and tests it there.

    python .ci/isolated.py            every package
    python .ci/isolated.py hjorth     only eegloom-hjorth

It needs uv on the path. PyTorch comes from pip, by TORCH, so that it can be a CPU build.
"""

import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from queue import SimpleQueue

from sync import ROOT, Package, name_of, packages, with_siblings

TORCH = os.environ.get("TORCH", "torch==2.13.0")


def check(package: Package, every: dict[str, Package], environment: Path) -> bool:
    """Make an environment hold exactly one package's needs, and run its tests and contract."""
    tests_need = package.tests_need + [
        need for need in every["eegloom-core"].tests_need if name_of(need) not in every
    ]
    ours = with_siblings([package.name, *tests_need], every)
    theirs = {need for each in ours for need in each.needs if name_of(need) not in every}
    python = environment / "bin/python"
    install = ["uv", "pip", "install", "-q", "--no-config", "--no-sources", "--python", python]
    commands = []
    if any(name_of(need) == "torch" for need in theirs):
        theirs = {need for need in theirs if name_of(need) != "torch"}
        commands += [[*install, "pip"], [python, "-m", "pip", "install", "-q", "--no-deps", TORCH]]
    # The peers that tests compare with are not promises to users: any version that fits will do.
    peers = [name_of(need) for need in tests_need if name_of(need) not in every]
    pins = environment / "lowest.txt"
    pins.write_text("".join(f"{_lowest(need)}\n" for need in _strictest(theirs)))
    commands += [
        [*install, "--exact", "-c", pins, *(ROOT / each.folder for each in ours), *peers],
        [python, "-m", "pytest", "-q", "-p", "no:cacheprovider", ROOT / package.folder],
    ]
    if package.provides:
        contract = f"import eegloom.testing as t; t.check_plugin({package.name!r})"
        commands.append([python, "-c", contract])
    for command in commands:
        done = subprocess.run(list(map(str, command)), cwd=environment, capture_output=True)
        if done.returncode:
            output = (done.stdout + done.stderr).decode(errors="replace")
            print(f"FAILED {package.name}\n{output[-6000:]}", flush=True)
            return False
    print(f"ok     {package.name}", flush=True)
    return True


def _bound(requirement: str) -> tuple[int, ...]:
    if ">=" not in requirement:
        sys.exit(f"{requirement} has no lower bound.")
    return tuple(map(int, requirement.partition(">=")[2].partition(",")[0].split(".")))


def _strictest(requirements: set[str]) -> list[str]:
    return list({name_of(each).lower(): each for each in sorted(requirements, key=_bound)}.values())


def _lowest(requirement: str) -> str:
    return f"{name_of(requirement)}=={'.'.join(map(str, _bound(requirement)))}"


def main() -> None:
    """Check the packages, two at a time. An environment is reused, which keeps its bytecode."""
    every, free = packages(), SimpleQueue[Path]()
    chosen = [every[f"eegloom-{name}"] for name in sys.argv[1:]] or list(every.values())

    def in_free_environment(package: Package) -> bool:
        environment = free.get()
        try:
            return check(package, every, environment)
        finally:
            free.put(environment)

    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(2) as pool:
        for name in "ab":
            subprocess.run(
                ["uv", "venv", "-q", "-p", sys.executable, name], cwd=scratch, check=True
            )
            free.put(Path(scratch, name))
        results = list(pool.map(in_free_environment, sorted(chosen, key=lambda p: p.extra)))
    sys.exit(not all(results))


if __name__ == "__main__":
    main()
