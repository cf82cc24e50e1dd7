"""`eegloom check`."""

import sys

import click

from eegloom._plugins.installing import STEP_KINDS
from eegloom._plugins.registry import registry
from eegloom_cli.options import json_option
from eegloom_cli.output import print_json, print_text


@click.command()
@click.argument("name")
@json_option
def check(name: str, as_json: bool) -> None:
    """Test an installed plugin against the plugin contract, and explain each failure.

    NAME is a package, with or without "eegloom-", or one step.
    """
    from eegloom.testing import ContractError, check_plugin, failures
    from eegloom.testing._checks import CHECKS

    entries = registry.entries_of(name) or registry.entries_of(f"eegloom-{name}")
    entries = entries or [registry.find(name)]
    package = entries[0].package
    found: dict[str, dict[str, str]] = {package: {}}
    try:
        check_plugin(package, steps=False)
    except ContractError as error:
        found[package]["entry_points"] = str(error)
    else:
        found |= {e.name: failures(e.qualified_name) for e in entries if e.kind in STEP_KINDS}
    if as_json:
        print_json({"passed": not any(found.values()), "failures": found})
    for subject, faults in {} if as_json else found.items():
        print_text(f"{subject}: {'FAILED' if faults else 'ok'}")
        for fault, why in faults.items():
            print_text(f"  {fault}: {why}")
            if fault in CHECKS:
                print_text(f"    The rule: {CHECKS[fault].__doc__}")
    if any(found.values()):
        sys.exit(1)
