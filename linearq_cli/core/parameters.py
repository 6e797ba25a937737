"""Reading `--mean` and `--sd`: a number sets that parameter, and `auto` asks for an estimate."""

from linearq_cli.core.errors import InputError
from linearq_cli.core.families import Family
from linearq_cli.core.numbers import split_list
from linearq_cli.core.options import Option


def apply_options(family: Family, mean: object, sd: object) -> tuple[Family, frozenset[str]]:
    family, fit_mean = apply_option(family, "mean", mean)
    family, fit_sd = apply_option(family, "sd", sd)
    return family, fit_mean | fit_sd


def apply_option(family: Family, key: str, value: object) -> tuple[Family, frozenset[str]]:
    """Return the family with the option applied, and the parameters that are left to estimate."""
    if value is None:
        return family, frozenset()
    option = Option[key]
    if str(value).strip().lower() != "auto":
        changed = family.replace(key, value, option)
        if changed == family or not family.has(key):
            return changed, frozenset()
    else:
        if key == "mean" and family.definition.unit:
            key = family.definition.tested
        family.require(key, option)
        if not family.has(key):
            return family, frozenset([key])
    raise InputError(
        f"{option(value)} contradicts {Option.family(family)}; give the {key} only once"
    )


def parse_estimate(family: Family, given: object) -> frozenset[str]:
    """Read `--estimate`, which names the parameters that `auto` would estimate from data."""
    absent = given is None or given in ((), [])
    names = [] if absent else split_list(given, Option.estimate)
    estimated, definition = set(), family.definition
    for name in {str(name).lower() for name in names} - {"none"}:
        key = definition.tested if name == "mean" and definition.unit else name
        if key != definition.tested and (key, family.kind) != ("sd", "location"):
            choices = "mean, sd or both" if family.kind == "location" else definition.tested
            raise InputError(
                f"{Option.estimate.quoted(name)} does not suit {family.name}; choose {choices}"
            )
        estimated.add(key)
    return frozenset(estimated)
