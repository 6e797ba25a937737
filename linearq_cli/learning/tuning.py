"""The learner's constants. Penalties are in nats, which is the unit of a log likelihood.

`make bench PARTS=ablation` moves each one, and shows what it earns. After changing any, run
`make table-learner`, which calibrates the whole learner again.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    # Scale
    log_penalty: float = 3.0  # on logarithms, or else a soft knee passes for growth

    # Season
    season_term: float = 1.5  # on each harmonic or edge, beyond the penalty for choosing it
    odd_period: float = 5.0  # on a period that is not the calendar's, as it was searched for
    least_gain: float = 0.3  # a season's strength must move by this share to be given a step
    season_accuracy: float = 0.01  # in its own sds; phases between the rows leave this much of it

    # Noise
    reach: float = 2.3  # values are winsorized at so many sds, which costs Gaussian noise 1%
    spike: float = 2.8  # in sds: rare in Gaussian noise, which so keeps the narrowest median
    run_chance: float = 0.03  # that a series' spikes make a run which survives winsorizing
    loud: float = 3.0  # a few rows this many times noisier than their stretch get their own sd
    calm_spell: float = 5.0  # on a quiet stretch's log sd, over its blocks squared: it was sought
    ties: float = 0.1  # with this share of ties, values are coarse, and their sd has a floor
    separation: float = 0.84  # the share of variance between two modes; uniform noise has 0.75
    modes_apart: float = 1.5  # in sds; merged modes stay so far apart, so that their shares show
    drift_floor: float = 0.06  # of the sd of a series' wandering: finer kinks are not changes

    # Model selection. Each knot also pays for the choice of its row.
    slowness: float = 1.0  # on a drift, by its log memory: a slower one is more like a step
    tails_freedom: float = 2.0  # of Student's t, or twice that, for noise that moves by leaps
    step: float = -0.75  # on a step; below 0, as a few neighbouring rows would serve as well
    on_slope: float = 2.5  # more for one between sloping pieces, which can follow any drift
    bend: float = 2.45  # on a change of slope
    vague_bend: float = 0.78  # less this times its log length, as its row matters ever less
    trend: float = 3.4  # on a first slope: a line must clearly beat a step to be no change
    first_sizes: float = 4.6  # times log(1 + knots): the first sizes say much about the later ones
    brief: float = 6.3  # over the root of each piece's length: a few rows are far from Gaussian
    misfit: float = 4.0  # on a knot, times the correlation: no model of such noise is quite right
    wander_worth: float = 12.0  # independent values that a wandering series' broad shape counts as
    search: float = 0.65  # the search starts at this share of log n, below what selection accepts

    # Test
    slow_noise: float = 3.5  # off the score where the other reading is slow noise
    caution: float = 0.835  # p-values are Gaussian noise's to this power: real tails are heavier
    faint: float = 5.0  # a knot with a lower score only just passes
    faint_in_rough: float = 6.5  # likewise among slopes, correlation or a changing sd
    crowd: float = 0.2  # a larger share of faint knots shows noise that the model lacks

    # Watching. A margin is in units of the excess: the part of a range that noise does not explain.
    range_luck: float = 4.0  # in squared sds: a range is explained if it is so near its usual one
    excess_lengths: tuple[int, ...] = (4, 16, 64)  # of the means whose excess is measured
    memories: float = 50.0  # the past explains its range by no slower noise than it holds so often
    early_rows: float = 400.0  # margins are doubled after so many rows, and wider before
    step_margin: float = 2.0  # for a new level, as rough series shift a little all the time
    burst_fading: float = 0.25  # the power of a step's age by which past spikes count for less
    error_margin: float = 3.0  # for a spike that stays within the range of the values
    record_margin: float = 0.05  # for one that leaves it; this is a share of the whole range
    far_level: float = 13.0  # nats, beyond which a learnt statistic's tail is heavier than Gaussian
    far_tail: float = 0.5  # what each nat of a threshold beyond that is raised by
    louder_lead: float = 6.0  # nats by which a step must beat noise that has just grown louder
    trend_lead: float = 1.0  # nats by which a trend must beat a step to keep it from an alarm

    # Report
    transition: int = 10  # a rise or fall over at most so many rows is one step
    step_limits: float = 1.85  # 90% limits in standard errors; above 1.645, as the row was sought
    bend_limits: float = 2.3  # likewise for a slope, whose size depends more on its row
    as_good: float = 3.0  # another reading within this much is named; it is 20 times less likely


TUNING = Tuning()
