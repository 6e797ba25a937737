"""The tables of models, and the one place where options are turned into an object from them.

A new noise model, kind of threshold or way of sampling is its own files and one line here. The
estimators have their table in `fits/estimators/registry.py`.
"""

from typing import Any

from linearq_cli.core.errors import InputError
from linearq_cli.core.families import Family
from linearq_cli.core.intervals import Intervals
from linearq_cli.core.noise import INDEPENDENT, Noise
from linearq_cli.core.numbers import parse_choice, parse_whole
from linearq_cli.core.options import Option
from linearq_cli.core.parameters import parse_estimate
from linearq_cli.core.penalties import Penalty, PenaltyFunction
from linearq_cli.core.setting import INTERVALS, PENALTY, Default
from linearq_cli.models.auto import Auto
from linearq_cli.models.base import NoiseModel
from linearq_cli.models.correlated import Autoregressive, MovingAverage
from linearq_cli.models.hsmuce.model import Unequal
from linearq_cli.models.independent import Independent
from linearq_cli.models.online.model import Online
from linearq_cli.models.variants.base import Variant
from linearq_cli.models.variants.lines.model import Lines
from linearq_cli.models.variants.quantile.model import Quantile
from linearq_cli.models.variants.sized import Errors, Exposure, Trials
from linearq_cli.null.model import NullModel
from linearq_cli.null.sampling.base import Sampling
from linearq_cli.null.sampling.plain import PLAIN
from linearq_cli.null.sampling.split.scheme import SPLIT
from linearq_cli.null.sampling.tails import TAILS
from linearq_cli.null.threshold_kinds.base import ThresholdKind
from linearq_cli.null.threshold_kinds.per_length import PER_LENGTH
from linearq_cli.null.threshold_kinds.single import SINGLE

NOISE_MODELS: dict[str, type[NoiseModel]] = {
    "independent": Independent,
    "auto": Auto,
    "unequal": Unequal,
    "ar": Autoregressive,
    "acf": MovingAverage,
}

# Each takes the place of independent noise, when its own option is given.
VARIANTS: dict[Option, type[Variant]] = {
    model.option: model for model in (Quantile, Lines, Exposure, Trials, Errors)
}

# The interval systems that have a statistic of their own.
INTERVAL_MODELS: dict[str, type[NoiseModel]] = {"online": Online}

# By the name of the penalty. Any other penalty has a single threshold, as sqrt does.
THRESHOLD_KINDS: dict[str, ThresholdKind] = {"sqrt": SINGLE, "weights": PER_LENGTH}

SAMPLINGS: dict[str, Sampling] = {"plain": PLAIN, "tails": TAILS, "split": SPLIT}


def parse_noise(spec: str | Noise | None) -> Noise:
    """Read the name of a noise model, and any parameters after colons."""
    if spec is None or isinstance(spec, Noise):
        return spec or INDEPENDENT
    name, *fields = (part.strip() for part in str(spec).lower().split(":"))
    if name in NOISE_MODELS and (noise := NOISE_MODELS[name].parse(name, fields)):
        return noise
    *others, last = (model.usage for model in NOISE_MODELS.values())
    raise InputError(
        f"{Option.noise.quoted(str(spec)[:60])} is unknown; choose {', '.join(others)}, or {last}"
    )


def parse_variant(**values: Any) -> tuple[Option, Any] | None:
    """Return the one option of a variant that is in use, and its value."""
    if str(values.get("trend")).strip().lower() == "none":
        values["trend"] = None
    used = [(Option[name], value) for name, value in values.items() if value is not None]
    if len(used) > 1:
        raise InputError(f"{used[0][0]} does not go with {used[1][0]}; leave out one of them")
    return used[0] if used else None


def parse_model(
    family: str = "gauss",
    penalty: str | PenaltyFunction | Penalty = PENALTY,
    intervals: str = INTERVALS,
    min_length: object = None,
    max_length: object = None,
    nq: object = None,
    noise: str | Noise | None = None,
    weights: object = None,
    variant: tuple[Option, Any] | None = None,
) -> NoiseModel:
    """Choose the noise model and its kind of threshold, and let both refuse what they cannot do."""
    noise = parse_noise(noise)
    model_class, arguments = NOISE_MODELS[noise.name], {}
    if (own := INTERVAL_MODELS.get(str(intervals).strip().lower())) is not None:
        model_class = own
    elif variant:
        model_class = VARIANTS[variant[0]]
        arguments = model_class.arguments(variant[1])
        family = model_class.family_name if isinstance(family, Default) else family
    if isinstance(penalty, Default):
        penalty = model_class.default_penalty if weights is None else "weights"
    parsed = Penalty.parse(penalty)
    kind = THRESHOLD_KINDS.get(parsed.name, SINGLE)
    if isinstance(intervals, Default):
        intervals = model_class.default_intervals or kind.default_intervals
    model = model_class(
        intervals=Intervals.parse(intervals, min_length, max_length),
        family=Family.parse(family),
        penalty=parsed if weights is None else parsed.weighted(weights),
        nq=None if nq is None else parse_whole(nq, Option.nq, 1, 10**18),
        noise=noise,
        threshold_kind=kind,
        **arguments,
    ).accepted()
    kind.check(model)
    return model


def parse_null(
    model: NoiseModel, estimate: object = None, sampling: object = "plain"
) -> tuple[NullModel, Sampling]:
    """Return the null that the user asks to simulate or look up, and the way to sample it."""
    estimated = parse_estimate(model.family, estimate)
    chosen = SAMPLINGS[parse_choice(sampling, Option.sampling, SAMPLINGS)]
    chosen.check(model)
    return model.requested_null(estimated), chosen
