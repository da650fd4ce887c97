"""Ipopt's options as analysts write them for Pyomo, which sends each as text and lets Ipopt read it."""

from __future__ import annotations

import shlex
from collections.abc import Mapping

from optfish.errors import InputError
from optfish.nlp.ipopt import Options

# Ipopt's own interface wants an int for these, and a float for every other number.
_WHOLE = """
    accept_after_max_steps acceptable_iter adaptive_mu_kkterror_red_iters derivative_test_first_index
    filter_reset_trigger limited_memory_max_history limited_memory_max_skipping max_filter_resets max_iter
    max_refinement_steps max_resto_iter max_soc max_soft_resto_iters min_refinement_steps
    num_linear_variables print_frequency_iter print_level quality_function_max_section_steps soc_method
    watchdog_shortened_iter_trigger watchdog_trial_iter_max
    ma57_block_size ma57_node_amalgamation ma57_pivot_order ma57_small_pivot_flag
    ma77_buffer_lpage ma77_buffer_npage ma77_file_size ma77_maxstore
    mumps_mem_percent mumps_permuting_scaling mumps_pivot_order mumps_scaling
    pardiso_iter_coarse_size pardiso_iter_max_levels pardiso_iter_max_row_fill pardiso_max_droptol_corrections
    pardiso_max_iter pardiso_max_iterative_refinement_steps pardiso_msglvl spral_cpu_block_size
"""
_WHOLE_ENDINGS = ("_print_level", "_nemin")
_FILES = ("option_file_name", "output_file")
_OLD_NAMES = {"maxit": "max_iter", "outlev": "print_level"}
"""Ipopt's executable still takes these."""
_OF_THE_EXECUTABLE = ("halt_on_ampl_error", "wantsol", "solver")
"""These are for Ipopt's executable or for Pyomo, and Ipopt's library knows none of them."""


def for_library(options: Mapping[str, object]) -> Options:
    """Options that were written for Ipopt's executable, as its library takes them."""
    renamed = {_OLD_NAMES.get(name, name): value for name, value in options.items()}
    settings = dict(typed({name: value for name, value in renamed.items() if name not in _OF_THE_EXECUTABLE}))
    if settings.get("nlp_scaling_method") == "user-scaling":
        # The bridge has applied the model's scaling factors already, so Ipopt must add none.
        settings["nlp_scaling_method"] = "none"
    return settings


def halts_on_error(options: Mapping[str, object]) -> bool:
    """Whether a model that cannot be evaluated should raise an error."""
    choice = options.get("halt_on_ampl_error", "no")
    if choice not in ("yes", "no"):
        raise InputError(f'Ipopt\'s option halt_on_ampl_error is "yes" or "no", and not {choice!r}.')
    return choice == "yes"


def typed(options: Mapping[str, object]) -> Options:
    """Each option in the type that Ipopt wants. Pyomo's `OF_`, for those it puts in a file, is dropped."""
    named = {name.removeprefix("OF_"): value for name, value in options.items()}
    return {name: _typed(name, value) for name, value in named.items()}


def _typed(name: str, value: object) -> float | int | str:
    if name in _FILES:
        return str(value)
    try:
        number = float(str(value))
    except ValueError:
        return str(value)
    if name.removeprefix("resto.") not in _WHOLE.split() and not name.endswith(_WHOLE_ENDINGS):
        return number
    if not number.is_integer():
        raise InputError(f"Ipopt's option {name} is a whole number, and {value} is not.")
    return int(number)


def from_text(text: str) -> dict[str, str]:
    """Options written as "max_iter=10 tol=1e-6"."""
    pairs = [word.partition("=") for word in shlex.split(text)]
    if not all(sign for _, sign, _ in pairs):
        raise InputError(f'write Ipopt\'s options as "name=value name=value", and not as "{text}".')
    return {name: value for name, _, value in pairs}
