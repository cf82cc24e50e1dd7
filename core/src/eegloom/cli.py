"""The names that a plugin needs to add a command. The package eegloom-cli provides them."""

from eegloom._plugins.lazy_names import lazy_getattr

_HOMES = {
    "cache_option": "eegloom_cli.options",
    "data_options": "eegloom_cli.options",
    "design_options": "eegloom_cli.options",
    "jobs_option": "eegloom_cli.options",
    "json_option": "eegloom_cli.options",
    "overwrite_option": "eegloom_cli.options",
    "read_options": "eegloom_cli.options",
    "seed_option": "eegloom_cli.options",
    "cohort_on": "eegloom_cli.cluster",
    "scheduler_option": "eegloom_cli.cluster",
    "fill": "eegloom_cli.output",
    "print_json": "eegloom_cli.output",
    "print_table": "eegloom_cli.output",
    "print_text": "eegloom_cli.output",
    "print_evaluations": "eegloom_cli.scores",
    "renamings": "eegloom._util.lists",
}
__all__ = list(_HOMES)
__getattr__ = lazy_getattr(__name__, _HOMES)
