"""What a plugin's command is written with, so that it looks and behaves like the core's."""

from eegloom._cli.options import (
    cache_option,
    data_options,
    design_options,
    jobs_option,
    json_option,
    read_options,
    seed_option,
)
from eegloom._cli.output import fill, print_json, print_table, print_text
from eegloom._cli.running import cohort_on, scheduler_option
from eegloom._cli.scores import print_evaluations
from eegloom._util.lists import renamings

__all__ = [
    "cache_option",
    "cohort_on",
    "data_options",
    "design_options",
    "fill",
    "jobs_option",
    "json_option",
    "print_evaluations",
    "print_json",
    "print_table",
    "print_text",
    "read_options",
    "renamings",
    "scheduler_option",
    "seed_option",
]
