"""Runs the command line as `python -m eegloom`."""

import sys
from importlib import import_module
from importlib.util import find_spec

from eegloom._plugins.installing import advice_for_packages

if find_spec("eegloom_cli") is None:
    sys.exit(f"The command line is not installed. {advice_for_packages(['eegloom-cli'])}")
import_module("eegloom_cli.main").main(prog_name="eegloom")
