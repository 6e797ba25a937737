"""Advice works: a command that follows a message, on the same input, gets past that message.

A case is a command, and each way to follow what it says. In such a fix:

    --sd 2        sets an option that the message names
    --sd          sets it as the message spells it, with the value that it gives
    !--sd         leaves it out
    table ... ;   first runs another command, and PASTE runs the one that ends the message
    ("a", "b")    replaces text in the input

A last test finds the texts in the source that name an option, and demands a case for each.
"""

import ast
import re
import shlex
import shutil
from contextlib import chdir, redirect_stdout, suppress
from functools import cache
from io import StringIO
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
import typer
from cases import DATA, NILE
from inputs import parquet, xlsx
from scipy.signal import lfilter

import linearq_cli
from linearq_cli.commands import process, terminal
from linearq_cli.commands.app import app
from linearq_cli.core.messages import Spelling


class Case(NamedTuple):
    command: str  # after any others that prepare it, each ended by " ; "
    fixes: tuple[str | tuple[str, str], ...]
    content: str | bytes  # of the file `in`


def case(command, *fixes, content=""):
    return Case(command, fixes, content)


def reading(content, options, *fixes):
    return Case(f"stat in --mean auto {options} --sd 99", fixes, content)


SPIKES = np.random.default_rng(0).normal(size=2000)
SPIKES[1200 + np.random.default_rng(2).choice(800, 20)] = 30
SIZES = (np.random.default_rng(3).integers(-50, 300, 1000) * (SPIKES[:1000] > 0.8)).cumsum()
TWO = "a,b\n5,2\n3,4\n9,1\n"
TIMED = "t,y\n1,5\n2,3\n3,9\n"
SHEETS = xlsx(A=[["y"], [5], [2]], B=[["y"], [7], [1]], C=[])
LONG = "date,site,y\n" + "".join(f"2025-01-0{d},{s},{d * d % 5}\n" for d in b"\1\2\3" for s in "ab")
READER = [
    reading(TWO, "", "--column b"),
    reading(TWO, "--column c", "--column b"),
    reading("a,A\n5,2\n3,4\n", "--column 'a '", "--column 2"),
    reading("2020;2021\n5;2\n3;4\n", "--column 2021", "--column 2", "--header"),
    reading(TWO, "--column a --by a", "--by b"),
    reading(LONG, "--time site --by site", "--time date"),
    reading("11O0\n5\n2\n", "", "--header"),
    reading("k,y\n3,5\n1,2\n2,7\n", "--column y --sort", "--time k"),
    reading("a:b\nx:5\ny:2\n", "", "--delimiter :"),
    reading("a,b:y\nc,x:5\ne,y:2\n", "", "--delimiter :"),
    reading("dose,y\n2,5\n4,3\n6,9\n", "", "--column y", "--column dose"),
    reading("sold,n\n3 hats,5\n1 hats,2\n", "", "--column sold"),
    reading("lod,n\n<3,5\n<1,2\n<2,7\n", "", "--column"),
    reading(TIMED, "--missing keep", "--missing drop"),
    reading(TIMED, "--encoding utf9", "--encoding utf-8"),
    reading(TIMED, "--delimiter ab", "--delimiter ,"),
    reading(TIMED, "--decimal x", "--decimal ."),
    reading(TIMED, "--sheet A", "!--sheet"),
    reading(TIMED, "--skip 9", "--skip 1"),
    reading(parquet(y=[5, 2]), "--sheet A", "!--sheet"),
    reading(parquet(y=[5, 2]), "--skip 1", "!--skip"),
    reading(SHEETS, "", "--sheet B"),
    reading(SHEETS, "--sheet D", "--sheet A"),
    reading(SHEETS, "--sheet C", "--sheet A"),
    reading('{"a": [5, 2], "b": [1, 2, 7]}', "", "--sheet b"),
    reading('{"a": [5, 2], "b": [1, 2, 7]}', "--sheet c", "--sheet a"),
    reading('[{"n": 5, "v": [1, 4]}, {"n": 2, "v": [3, 1]}]', "", "--column v"),
    reading('[{"n": 5, "v": [1, 4]}, {"n": 2, "v": [3, 1]}]', "--column v", "--by n"),
    reading('log\n{"y": 3}\n{"y": 1}\n', "", "--skip"),
    reading('{"a": 1};5\n{"a": 2};2\n', "", "--delimiter ';'"),
    reading('{"a": 1\ny\n5\n2\n', "", "--skip 1"),
    reading("расход\n3\n1\n".encode("cp1251"), "", "--encoding cp1251"),
    reading("débit\n3\n1\n".encode("cp1252"), "--encoding utf-8", "--encoding cp1252"),
    reading("y\n3\n1\n".encode("utf-32-be"), "", "--encoding utf-32-be"),
    reading(TIMED, "--encoding idna", "--encoding utf-8"),
    reading("a,2001,2002,2003,2004,2005\nx,5,2,7,1,3\ny,1,4,2,8,3\n", "", "--header --column 2003"),
    reading("a;b\nx;1\ny;2\nz;3\n1,5\n2,3.5\n", "--column 2", "--skip 4 --delimiter ,"),
    reading("1,5\n2,3\n3,9\n", "", "--decimal"),
    reading("4,5\n1,25\n", "", "--decimal"),
    reading("Flow,Nile\na,x,5\nb,y,2\n", "", "--no-header"),
    reading("y\nx1,200.50\nx2,300.00\n", "", "--skip 1", "--no-header"),
    reading("0,1\n5.5,2.5\n3.5,1.5\n", "--column 2", "--header", "--no-header"),
    reading("5\n", "--header", "--no-header"),
    reading("5;" * 70_000, "--delimiter ,", "--delimiter ';'"),
    reading("y\n1\n2\n-999\n3\n", "", "--na"),
    reading("y\n1\nNA\n3\n", "--missing error", "--missing"),
    reading("a,b\n,5\n,2\n", "--column a", "--column b"),
    reading("a,b\nx,5\ny,2\n", "--column a", "--column b"),
    reading("y\n1\n2\nn.d.\n3\n", "", "--na"),
    reading("y\n1\n2\n-inf\n3\n", "", "--na"),
    reading("y\n1\n2\n'a b'\n3\n", "", "--na"),
    reading("y\n1\n2\n$none\\\n3\n", "", "--na"),
    reading("y\n1\n2\nit's off\n3\n", "", "--na"),
    reading(f"y\n1\n2\n{'the sensor was switched off for all of that day'}\n3\n", "", "--na"),
    reading("y\n1 ms\n2 ms\n-1\n3 ms\n", "", "--na"),
    reading("y\n1m5s\n1m2s\nDNF\n1m7s\n", "", "--na"),
    reading("y\nnotes\n1\n2\n", "", "--skip 2"),
    reading("t;y\n1;1,5\n2;2,5\n", "--decimal .", "--decimal"),
    reading("y\n1,234\n5,678\n", "", "--decimal", "--decimal ."),
    reading("t;y\n1;1.120\n2;963\n", "", "--decimal"),
    reading(LONG, "", "--by"),
    reading(LONG.replace("site", "my $ite's name"), "", "--by"),
    reading(
        "date,y,k\n2025-01-01,5,0.5\n2025-01-01,2,1.5\n2025-01-02,7,2.5\n", "--column y", "--by k"
    ),
    reading("date,y\n2025-01-03,5\n2025-01-02,2\n2025-01-01,7\n", "", "--sort"),
    reading("Flow,Nile\na,11,5\nb,9,25\n", "--column 3", "--no-header"),
    reading(
        "t,y\n01/02/2025,5\n02/01/2025,2\n",
        "--sort",
        ("01/02/2025,5\n02/01/2025", "2025-02-01,5\n2025-01-02"),
    ),
    reading("t,y\n2025-01-02,5\nsoon,2\n2025-01-01,7\n", "--sort", ("soon,2\n", "")),
    reading(
        "t,y\n23:50,5\n00:10,2\n00:05,7\n",
        "--sort",
        ("23:50,5\n00:10,2\n", "2025-01-01 23:50,5\n2025-01-02 00:10,2\n2025-01-02 "),
    ),
    reading("k,t,y\nc,3,5\nb,2,2\na,1,7\n", "--time k --sort", "--time t"),
]

FILL = "table --n 40 --output q"
OPTIONS = [
    case("stat in", "--mean --sd", content="105\n102\n107\n" * 9),
    case("stat y.csv --plot a.gif", "--plot a.svg"),
    case(
        "stat in --mean auto --family poisson",
        "--family poisson:mean=1 !--mean",
        content="0\n0\n0\n",
    ),
    case("stat counts.csv --family poisson --noise ar:phi=0.5", "!--noise", "!--family"),
    case("stat y.csv --noise unequal --max-length 1", "--max-length 2"),
    case("stat y.csv --noise unequal --penalty sqrt", "!--penalty", "--min-length"),
    case("stat y.csv --noise unequal --intervals all", "!--intervals", "--intervals dyalen"),
    case("stat y.csv --noise unequal --sd 1", "!--sd"),
    case("lookup --n 40 --noise unequal --estimate sd", "!--estimate"),
    case("stat in --noise unequal", "!--noise", content="5\n"),
    case("simulate --n 1e8 --reps 1e8 --penalty weights", "--n 10 --reps 5000"),
    case("simulate --n 10 --scheduler nowhere://", "!--scheduler"),
    case("stat y.csv --noise pink", "--noise independent"),
    case("stat y.csv --noise ar:phi=x", "--noise ar:phi=0.5"),
    case("stat y.csv --noise ar:phi=1", "--noise ar:phi=0.9"),
    case("stat y.csv --noise acf:x", "--noise acf:0.3"),
    case("stat y.csv --noise acf:1:0.3", "--noise acf:0.3"),
    case("stat y.csv --noise acf:0.9", "--noise acf:0.49", "--noise ar:phi=0.9"),
    case("stat y.csv --noise acf" + ":0.0001" * 3000, "--noise ar:phi=0.1"),
    case("stat in --sd auto", "--sd 1", content="5\n2\n"),
    case("stat in --sd auto", "--sd 1", content="5\n" * 20),
    case("simulate --n 5 --alpha 0.5 --reps 30 --family poisson:mean=1e15", "--family"),
    case(
        "simulate --n 5 --alpha 0.5 --reps 30 --family gamma:shape=1e-9", "--family gamma:shape=1"
    ),
    case("stat y.csv --family poisson", "--family gauss"),
    case("stat in --family exponential", "--min-length 2", content="1\n0\n2\n"),
    case("stat in --family exponential", "--mean 1e200", content="1e200\n2e200\n"),
    case("stat in", "--mean 1e200 --sd 1e200", content="1e200\n2e200\n"),
    case("simulate --n 1e12", "--n 10"),
    case("simulate --n 10 --alpha 0.01 --reps 20", "--reps"),
    case("simulate --n 10 --alpha 1e-12 --family poisson", "--alpha 0.01"),
    case("simulate --n 10 --sampling tails --family poisson", "!--sampling --reps 1000"),
    case(
        "simulate --n 10 --sampling tails --alpha 1e-4 --estimate sd,mean",
        "--alpha 0.01",
        "!--sampling --reps 1e5",
    ),
    case("simulate --n 10 --sampling tails --alpha 1e-6 --reps 20", "--reps 3000"),
    case("simulate --n 10 --sampling tails --method hull", "!--method"),
    case("stat y.csv --penalty mine:broken", "--penalty mine:flat"),
    case("stat y.csv --penalty mine:steep", "--min-length 2"),
    case("stat y.csv --penalty absent:flat", "--penalty mine:flat"),
    case("stat y.csv --penalty root", "--penalty sqrt"),
    case("stat y.csv --penalty weights --intervals all", "!--intervals", "--intervals dyapar"),
    case("stat y.csv --penalty weights --nq 50", "!--nq"),
    case("stat y.csv --weights 1,2 --max-length 2 --penalty log", "!--weights", "--penalty"),
    case("stat y.csv --penalty weights --weights 1,x --max-length 2", "--weights 1,2"),
    case(
        "stat y.csv --penalty weights --weights 1e-200,1 --max-length 2",
        "--min-length 2 !--weights",
    ),
    case("stat y.csv --penalty weights --weights 1,2 --alpha 0.2", "--max-length 2"),
    case("segment y.csv --penalty weights --max-length 2 --threshold -1,9", "--threshold 9,9"),
    case("segment y.csv --threshold 1,2", "--threshold 1"),
    case("stat y.csv --family normal", "--family gauss"),
    case("stat y.csv --family gauss:sd=1:sd=2", "--family gauss:sd=1"),
    case("stat y.csv --family gauss:sd=x", "--family gauss:sd=1"),
    case("stat counts.csv --family negbin", "--family negbin:size=2:mean=1"),
    case("stat y.csv --family gauss:sd=1 --sd 2", "!--sd"),
    case("stat y.csv --min-length 3 --max-length 3 --intervals dyalen", "--max-length 4"),
    case("stat y.csv --min-length 41", "--min-length 40"),
    case("stat y.csv --alpha 5", "--alpha 0.05"),
    case("table --n 1,000 --output q --dry-run", "--n 1_000"),
    case("table --n 1:1e9:1 --output q --dry-run", "--n 1e2:1e6:x2"),
    case("table --n 1:9 --output q --dry-run", "--n 100:1000:100"),
    case("table --n 9:1:1 --output q --dry-run", "--n 1:9:1"),
    case("table --n 1:9:0 --output q --dry-run", "--n 1:9:1"),
    case("table --n 1:9:xx --output q --dry-run", "--n 1:9:x2"),
    case("table --n 1:9:x1 --output q --dry-run", "--n 1:9:x2"),
    case(
        "table --n 1:1e5:1 --alpha .1,.2,.3,.4,.5,.6 --penalty sqrt,log --output q --dry-run",
        "--n 10",
    ),
    case("table --n 1e7:2e7:1e4 --reps 1e6 --output q --dry-run", "--n 1e7", "--reps 100"),
    case("lookup --n 40 --estimate median", "--estimate mean"),
    case("lookup --n 2 --estimate mean,sd", "--n 3"),
    case("stat y.csv --nq 10", "--nq 40", "!--nq"),
    case("stat y.csv --method hull --intervals dyalen", "--method"),
    case("stat y.csv --adjust bh", "--alpha 0.05"),
    case("segment counts.csv --family poisson --sd 1", "!--sd"),
    case("segment y.csv --threshold 1 --alpha 0.1", "!--alpha", "!--threshold"),
    case("segment y.csv --alpha 0.1,0.2", "--alpha 0.1"),
    case("segment y.csv --estimator hsmuce", "!--estimator --noise"),
    case("segment y.csv --estimator fdrseg --band b.csv", "!--band", "--estimator smuce"),
    case("segment y.csv --estimator fdrseg --noise unequal", "!--noise", "--estimator smuce"),
    case("segment y.csv --estimator fdrseg --penalty log", "!--penalty", "--estimator smuce"),
    case("segment y.csv --estimator fdrseg --seed 1", "!--seed"),
    case("segment y.csv --estimator fdrseg --threshold 1,2", "!--threshold --alpha 0.1"),
    case("segment y.csv --estimator fdrseg --alpha 1e-6", "--sd 1", "--alpha 0.0002"),
    case("segment y.csv --estimator fdrseg --alpha 1e-12 --sd 1", "--alpha 1e-10"),
    case("stat many.csv --by g --alpha 0.05 --adjust holm --reps 200", "--reps"),
    case("segment noise/ar5.csv", "--noise"),
    case("segment noise/overdispersed.csv --family poisson", "--family"),
    case("segment y.csv --sd 0.3", "--sd"),
]

TABLES = [
    case("table --n 40 --output /dev/null", "--output q"),
    case("table --n 40 --output y.csv", "--output q", "--overwrite"),
    case(f"{FILL} --max-reps 9000", "--precision 0.2"),
    case(f"{FILL} --precision 0.05 --reps 100 --max-reps 200", "--max-reps 1e6"),
    case(f"{FILL} --seed 3 ; {FILL}", "--seed", "--output r", "--overwrite"),
    case("lookup --n 40 --table y.csv", f"{FILL} ; --table q"),
    case("lookup --n 40 --intervals dyapar", "PASTE ; --table"),
    case(f"{FILL} --alpha 1e-9 --reps 300 ; stat y.csv --alpha 1e-9 --table q", "PASTE ;"),
    case(
        f"{FILL} --alpha 0.01 --reps 300 --seed 2 ; segment y.csv --sd 1 --alpha 0.01 --table q",
        "PASTE ;",
    ),
    case(
        f"{FILL} --alpha 1e-6 --reps 20 --sampling tails ; lookup --n 40 --alpha 1e-6 --table q",
        "PASTE ;",
    ),
    case("lookup --n 40 --alpha 1e-12", "--alpha 1e-10"),
    case(
        "stat y.csv --alpha 1e-6 --reps 100",
        f"{FILL} --alpha 1e-6 --sampling tails ; --table q !--reps",
    ),
    case(f"{FILL} ; stat y.csv --alpha 0.05 --table q --seed 1", "!--seed"),
    case(f"{FILL} ; stat y.csv --table q", "--alpha 0.05"),
    case(f"{FILL} ; segment y.csv --table q", "--sd 1", f"{FILL} --estimate mean,sd ;"),
    case(
        f"{FILL} --estimate mean ; segment y.csv --sd 1 --estimator fdrseg --table q",
        "!--table",
        "table --n 3:80:x1.5 --estimate mean --output q ;",
    ),
    case(
        "table --n 4 --output q ; stat many.csv --by g --alpha 0.05 --adjust holm --table q",
        "table --n 4 --alpha 0.0016 --reps 7000 --output q ;",
        "!--table",
    ),
]

STEPS = "start,end,value\n"
SIGNALS = [
    case("stat y.csv --signal fit.csv --mean 1", "!--mean"),
    case("stat y.csv --signal fit.csv --min-length 30", "--min-length 25"),
    case("stat y.csv --signal in", "--signal fit.csv", content=STEPS + "1,20,0\n22,40,3\n"),
    case("stat y.csv --signal in", "--signal fit.csv", content=STEPS + "1,20,0\n"),
    case(
        "stat y.csv --signal in",
        "--signal fit.csv",
        content="Fit\n\n" + STEPS + "1,25,0\n26,40,3\n",
    ),
    case("stat y.csv --signal in", "--signal fit.csv", content="end,value,sd\n40,0,1e-320\n"),
    case(
        "stat counts.csv --family poisson --signal in",
        "--signal fit.csv",
        content=STEPS + "1,40,-1\n",
    ),
    case(
        "stat in --sort --signal fit.csv",
        ("NA", "1"),
        content="t,y\n"
        + "".join(f"{t},{t % 7 if t != 25 else 'NA'}\n" for t in [1, 3, 2, *range(4, 41)]),
    ),
    case("stat many.csv --signal in", "--by g", content="end,value,group\n4,0,g0\n8,0,g1\n"),
    case(
        "stat many.csv --by g --signal in",
        "--signal groups.csv",
        content="end,value,group\n4,0,x\n",
    ),
]


def noisy(signal, seed=0, phi=0.0):
    shocks = np.random.default_rng(seed).normal(size=len(signal))
    return "".join(f"{y}\n" for y in signal + lfilter([1], [1, -phi], shocks))


KNEE = np.interp(np.arange(200), [0, 100, 200], [30, 45, 67])
KNEE *= np.exp(0.03 * np.random.default_rng(1).normal(size=200))  # passes for compound growth
BUILDS = "commit,name,ms\n" + "".join(
    f"{k * 7919**3 % 16**8:08x},{name},{k * k % 7}\n" for k in range(1, 13) for name in ("a", "b")
)
DETECT = [
    case("detect y.csv --report page.txt", "--report page.md"),
    case("detect y.csv --alpha 0.1,0.05", "--alpha 0.1"),
    case("detect y.csv --season daily", "--season none", "--season 7"),
    case("detect y.csv --season 1d", "--season 12"),
    case("detect y.csv --season 30", "--season", "--season 20"),
    case("detect y.csv --min-segment 30", "--min-segment 10"),
    case("detect y.csv --min-change much", "--min-change 5%"),
    case("detect y.csv --min-change -2", "--min-change 2 --direction"),
    case("detect y.csv --since May", "--since 20"),
    case("detect cases/latest.csv --since v2", "--since"),
    case("detect cases/spread.csv", "--kind"),
    case("detect in", "--by", content=BUILDS),
    case("detect in", "--min-segment", content=noisy([0] * 50 + [20])),
    case("detect in --min-change 7", "--min-change 3", content=noisy(np.repeat([0, 5, 10], 40), 1)),
    case("detect in", "--trend", content=noisy(np.linspace(0, 2, 100), 0)),
    case("detect in --alpha 0.001", "--trend", content=noisy(np.linspace(0, 2, 100), 5)),
    case("detect in", "--trend", content="".join(f"{y}\n" for y in KNEE)),
    case("detect in", "--noise", content=noisy(np.zeros(100), 17, 0.6)),
    case("detect in", "--noise", content="".join(f"{y}\n" for y in SIZES)),
    case("detect in", "--season", content=noisy(5 * (np.arange(300) // 25 % 2))),
    case("segment cases/office.csv --noise auto", "--season"),
    case("segment counts.csv --family poisson --season 7", "!--family --noise"),
    case("segment y.csv --noise auto --sd 1", "!--sd", "--noise ar:phi=0.1"),
    case("simulate --n 10 --noise auto --reps 2000", "--noise"),
    case("segment in --noise auto", "!--noise", content="1\n4\n2\n3\n5\n"),
]
HOURS = "time,y\n" + "".join(f"2025-01-06 {h:02}:00,{h * h % 7}\n" for h in range(24) if h != 9)
TOTALS = [f"2025-01-06 00:{m:02},{m * 9 + m % 4}\n" for m in range(40)]
RAW = [
    case("detect in", "--every --aggregate", content=HOURS),
    case("detect in", "--counter", content="time,y\n" + "".join(TOTALS)),
    case("detect in --counter", "--sort", content="time,y\n" + "".join(TOTALS[::-1])),
    case("detect y.csv --counter", "!--counter"),
    case("detect in --every 5m", "--every 1h", content=HOURS),
    case("detect in --every 1w", "--every 1h", content=HOURS),
    case("detect in --aggregate sum", "--every", content=HOURS),
    case("detect in --every 1h --aggregate avg", "--aggregate mean", content=HOURS),
    case("detect in --every 1h --missing error", "--missing", content=HOURS),
    case(
        "detect in --every 1min --missing error", "--missing", content="t,y\n,1\n" + "".join(TOTALS)
    ),
    case("stat in --every 1s --sd 99", "--every 1d", content=HOURS + "2052-01-06 00:00,1\n"),
    reading("k,y\n1736121600,5\n1736121500,2\n", "--column y --every 1s", "--time k"),
    reading("t,k,y\n1,2025-01-01,5\n2,2025-01-02,2\n", "--time t --every 1d", "--time k"),
    reading("p,q,y\na/b,c,5\na,b/c,2\n", "--by p --by q", "--by q --by p"),
    case("detect in --errors m --counter", "!--counter", content="k,m\n" + "3,9\n4,8\n" * 5),
    case(
        "detect in",
        "--repeats",
        content="commit,y\n" + "".join(f"c{k // 5},{k % 3}\n" for k in range(15)),
    ),
    case("detect y.csv --accept known", "!--accept"),
    case("detect y.csv --accept in", "!--accept", content="3\n"),
    case("detect y.csv --higher-is-better 1", "--direction"),
    case("detect y.csv --direction worse --higher-is-better x", "--higher-is-better 1"),
    case(
        "detect in --column k --covariate m",
        "--covariate n",
        content="k,m,n\n" + "".join(f"{k % 4},m{k},a\n" for k in range(20)),
    ),
    case(
        "detect in --column k --covariate m",
        "--covariate n",
        content="k,m,n\n" + "3,,1\n4,,2\n" * 5,
    ),
    case(
        "detect in --column k --covariate m",
        "--covariate n",
        content="k,m,n\n" + "3,,1\n,5,2\n" * 9,
    ),
    case("detect in --errors m --covariate m", "!--covariate", content="k,m\n" + "3,9\n4,8\n" * 5),
    case("detect cases/runner.csv", "--shared"),
    case("detect y.csv --report-format md", "--report -"),
    case("detect y.csv --report page", "--report-format"),
]
SIZED = "k,m\n" + "3,9\n4,8\n" * 5
VARIANTS = [
    case("segment y.csv --quantile 50", "--quantile 0.5"),
    case("segment y.csv --quantile 0.99", "--quantile 0.5"),
    case("segment y.csv --quantile 0.5 --trend linear", "!--quantile", "!--trend"),
    case("segment y.csv --quantile 0.5 --noise auto", "!--noise"),
    case("segment y.csv --quantile 0.5 --family poisson", "!--family"),
    case("segment y.csv --quantile 0.5 --estimator fdrseg", "!--quantile", "!--estimator"),
    case("segment y.csv --quantile 0.5 --intervals dyapar --threshold 1", "--intervals dyalen"),
    case("segment y.csv --quantile 0.5 --sd 1", "!--sd"),
    case("stat y.csv --quantile 0.5 --method hull", "!--method"),
    case("segment y.csv --trend linear --min-length 2 --threshold 1", "!--min-length", "!--trend"),
    case("stat y.csv --trend linear --mean 0", "!--mean"),
    case("segment y.csv --trend linear --sd 1e-20", "--sd"),
    case("segment in --trend linear", "--sd 1", content="1\n4\n2\n"),
    case("segment in --trend linear", "--sd 1", content="y\n" + "5\n" * 9),
    case("segment in --errors m --sd 1", "!--sd", content=SIZED),
    case("segment in --errors m --season 2", "!--season", content=SIZED),
    case("segment in --trials m --family binomial:size=9", "--family binomial", content=SIZED),
    case("segment in --exposure m --missing error", "--missing", content=SIZED + "3,\n"),
    case("stat in --trials m", "--family binomial:prob=0.1", content="k,m\n0,3\n0,4\n"),
    case("detect y.csv --quantile 0.5 --kind spread", "!--kind", "!--quantile"),
    case("detect cases/outage.csv --quantile 0.5", "!--quantile"),
    case("detect in", "--quantile", content="\n".join(map(str, SPIKES))),
]
DAYS = [f"2025-01-{day:02},{day % 3}\n" for day in range(1, 29)]
WATCH = [
    case("watch y.csv", "--warmup 10", "--sd 1"),
    case("watch y.csv --sd 1 --threshold 9 --alpha 0.1", "!--alpha", "!--threshold"),
    case("watch y.csv --sd 1e-50", "--sd 1"),
    case("watch y.csv --sd 1 --season 4", "!--sd", "!--season"),
    case("watch y.csv --sd 1 --kind spike", "!--sd", "!--kind"),
    case("watch y.csv --sd 1 --threshold 9 --overall", "!--overall", "!--threshold"),
    case("watch y.csv --warmup 10 --season 1d", "--season 4"),
    case("watch in --sd 1", "--sort", content="day,y\n" + "".join(DAYS[:14] + DAYS[:13:-1])),
    case(
        "watch in --sd 1 --every 1d",
        "--sort",
        content="day,y\n" + "".join(DAYS[1:] + DAYS[:1] + DAYS[-1:]),
    ),
    case("watch y.csv --alpha 1e-15", "--alpha 1e-6", "--horizon 10 --alpha 1e-13"),
    case("watch y.csv --state /dev/null", "--state s"),
    case("watch y.csv --state counts.csv", "--state s"),
    case("watch y.csv --state s ; watch y.csv --state s --sd 1", "--state t"),
    case("watch in --sd 1 --missing error", "--missing", content="1\n2\nNA\n3\n4\n"),
    case("watch in --sd 1", "--sort", content="day,y\n" + "".join(DAYS[::-1])),
    case("watch in --sd 1", "--by k", content="k,day,y\n" + "".join(f"a,{d}b,{d}" for d in DAYS)),
    case("segment y.csv --intervals online", "!--intervals"),
    case("lookup --n 100 --intervals online --penalty log", "!--penalty", "!--intervals"),
    case("simulate --n 100 --sampling split --max-length 9", "!--sampling", "!--max-length"),
    case("simulate --n 100 --sampling split --method hull", "!--method"),
    case("simulate --n 1e11 --reps 200 --alpha 0.1", "--sampling split"),
    case("simulate --n 2e7 --reps 2 --alpha 0.5 --sampling split --noise acf:-0.5", "!--sampling"),
]
POWER = [
    case("power", "--n 100", "--step 1"),
    case("power --n 100 --step 1 --power 0.9", "!--n", "!--step", "!--power"),
    case("power --n 100 --power 0.01", "--power 0.8"),
    case("power --step 0", "--step 1"),
    case("power --step 1 --direction down", "!--direction"),
    case("power --step 5%", "--step 1"),
    case("power --step x", "--step 2"),
    case("power --n 100 --length 200", "--n 400", "--length 50"),
    case("power --n 100 --step -5 --family poisson:mean=3 --reps 50", "--step -1"),
    case("power --n 6 --family binomial:size=1 --reps 50", "--n 100"),
    case("power --step 0.5 --length 3", "--length 300", "--step 5"),
    case("power --step 1e-9", "--step 1"),
    case("power --n 100 --sd auto", "--sd 1"),
    case("power --n 100 --intervals online", "!--intervals"),
    case("power --n 100 --season 4", "!--season"),
    case("power --n 100 --column y", "!--column"),
    case("power y.csv --sd 1 --reps 10", "!--sd"),
    case("power y.csv --length 2 --reps 10", "--length 5", "--min-segment 2"),
    case("lookup --n 100 --alpha 0.1 --statistic 2", "!--alpha", "!--statistic"),
    case("stat y.csv --sd 9 --replicates 5", "!--replicates"),
    case(
        "stat in --column y --errors e --replicates k",
        "--replicates 5",
        content="y,e,k\n1,1,5\n2,1,1\n1,1,5\n",
    ),
    case(
        "detect in --last 5 --min-change 1.5",
        "--last 50",
        content="\n".join(map(str, SPIKES[:200])),
    ),
]
CASES = READER + OPTIONS + TABLES + SIGNALS + DETECT + RAW + VARIANTS + WATCH + POWER


def constant(value):
    return lambda length, n: value + 0 * length


def alarms(**keywords):
    return list(linearq_cli.watch(**keywords))


# A function, its keywords, and those that its error advises to change. They run in an empty folder.
CALLS = [
    (linearq_cli.read, {"file": NILE, "sort": "yes"}, {"sort": True}),
    (linearq_cli.read, {"file": NILE, "delimiter": 44}, {"delimiter": ","}),
    (linearq_cli.stat, {"y": [1, None]}, {"missing": "drop"}),
    (linearq_cli.detect, {"y": NILE, "time": range(100)}, {"time": "year"}),
    (linearq_cli.stat, {"y": [1, 2], "by": ["a"]}, {"by": ["a", "a"]}),
    (linearq_cli.stat, {"y": [1, 2], "by": ["a", 1]}, {"by": ["a", "a"]}),
    (linearq_cli.detect, {"y": linearq_cli.read(NILE), "column": "flow"}, {"column": None}),
    (alarms, {"y": iter([0, 9]), "sd": 1, "state": "s"}, {"state": None}),
    (
        linearq_cli.segment,
        {"y": DATA / "cases/hourly.csv", "every": "1d", "errors": [1.0] * 720},
        {"errors": None},
    ),
    (
        linearq_cli.detect,
        {"y": linearq_cli.read(NILE), "covariate": range(100)},
        {"covariate": None},
    ),
    (linearq_cli.table, {"n": 5, "output": None}, {"output": "q"}),
    (
        linearq_cli.table,
        {"n": 5, "output": "q", "penalty": [constant(0), constant(1)]},
        {"penalty": constant(0)},
    ),
]

# The texts that have no case here, by a few of their words.
UNREACHED = [
    # Their advice is followed in the tests of the lock, the workers and the penalty's record.
    "or add --(no-)?wait",
    "a worker was killed",
    "gives other values than yours",
    "is not the function that filled",
    " of memory for ",
    # Theirs is followed in the tests of `watch`, as they take rows that arrive in turn.
    "if the newest rows come first",
    "such rows are watched as they come",
    # It takes vectors, and is followed in the tests of replicates.
    "with a vector of errors",
    # It sends the user to another command, which the tests of `detect` run on the same input.
    "plainly not zero",
    # These need another file system, installation or machine.
    "needs Dask",
    "cannot be sent to a worker",
    # No input is known that brings these about.
    "rounding left FDRSeg",
    "too near impossible ones",
    # These advise nothing.
    "can add to that time",
    "goes unnoticed",
    "chooses another field",
    "takes one by one",
    "gives each all of it",
    "leaves it in",
    "that .* found",
]

COMMAND = typer.main.get_command(app)


@pytest.fixture(scope="module")
def said(tmp_path_factory):
    """Give the function that runs a case, and returns its messages and the folder that it left."""
    inputs = tmp_path_factory.mktemp("inputs")
    rng = np.random.default_rng(0)
    np.savetxt(inputs / "y.csv", rng.normal(size=40) + 5 * (np.arange(40) >= 25))
    np.savetxt(inputs / "counts.csv", rng.poisson(1, 40), "%d")
    rows = (f"g{i // 4},{y}\n" for i, y in enumerate(rng.normal(size=120)))
    (inputs / "many.csv").write_text("g,y\n" + "".join(rows))
    ends = (f"{4 * i + 1},{4 * i + 4},0,g{i}\n" for i in range(30))
    (inputs / "groups.csv").write_text("start,end,value,group\n" + "".join(ends))
    (inputs / "fit.csv").write_text(STEPS + "1,25,0.5\n26,40,5\n")
    (inputs / "mine.py").write_text(
        "flat, broken = lambda length, n: 0 * length, lambda: 0\n"
        "steep = lambda length, n: 1 / (length - 1)\n"
    )

    @cache
    def first_run(case):
        folder = shutil.copytree(inputs, tmp_path_factory.mktemp("case"), dirs_exist_ok=True)
        for name in "noise", "cases":
            (folder / name).symlink_to(DATA / name)
        content = case.content
        (folder / "in").write_bytes(content.encode() if isinstance(content, str) else content)
        return [run(shlex.split(line), folder) for line in case.command.split(" ; ")][-1], folder

    return first_run


def run(words, folder):
    """Run a command in this process, and return its messages as the shell shows them."""
    messages = []
    with pytest.MonkeyPatch.context() as patch, chdir(folder), redirect_stdout(StringIO()):
        for module in process, terminal:
            patch.setattr(module, "say", messages.append)
        with suppress(SystemExit):
            COMMAND.main(words, standalone_mode=False)
    return list(map(Spelling.SHELL.spell, messages))


def options_of(words):
    """Group the words of a command: each option with its value, and the rest under None."""
    groups, name = {None: []}, None
    for word in words:
        name = word.replace("no-", "") if re.match("!?--[a-z]", word) else name
        groups.setdefault(name, []).append(word)
    return groups


def followed(words, fix, message):
    """Change a command as the fix says, with no option that the message does not name."""
    options = options_of(words)
    takes_value = {
        p.opts[0] for p in COMMAND.commands[words[0]].params if not getattr(p, "is_flag", 0)
    }
    for name, given in list(options_of(shlex.split(fix)).items())[1:]:
        if name.startswith("!"):
            del options[name[1:]]
            continue
        assert given[0] in message
        if len(given) == 1 and name in takes_value:
            value = r"""(?:'[^']*'|"'"|[^\s'",;]|,(?=\S))+"""
            advice = message.partition("; ")[2] + "\n" + message  # The cause may name a value too.
            given = shlex.split(re.search(rf"{name} {value}", advice)[0].rstrip(":"))
        options[name] = given
    return [word for group in options.values() for word in group]


# Not named by content: a workbook holds the time of its making, which differs between workers.
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.command[:70])
def test_following_the_advice_gets_further(case, said, tmp_path):
    messages, folder = said(case)
    message = advice_in(messages)
    assert case.fixes
    for number, fix in enumerate(case.fixes):
        copy = shutil.copytree(folder, tmp_path / str(number), symlinks=True)
        if isinstance(fix, tuple):
            (copy / "in").write_text(case.content.replace(*fix))
            fix = ""
        before, _, fix = fix.rpartition(" ;")
        if before:
            line = (
                message.splitlines()[-1].removeprefix("  linearq ") if before == "PASTE" else before
            )
            assert run(shlex.split(line), copy) == []
        after = run(followed(shlex.split(case.command.split(" ; ")[-1]), fix, message), copy)
        assert not any(text.startswith("error") for text in after), (message, after)
        assert wording(message) not in map(wording, after), message


def wording(message):
    """A message that comes back with other numbers in it is still the same."""
    return re.sub(r"[\d.,]+", "", message)


def refusal(function, keywords):
    with pytest.raises(linearq_cli.InputError) as error:
        function(**keywords)
    return error.value


@pytest.mark.parametrize(("function", "keywords", "fix"), CALLS)
def test_following_the_advice_in_python(function, keywords, fix, tmp_path):
    with chdir(tmp_path):
        assert fix.keys() <= dict(refusal(function, keywords).options).keys()
        assert len(function(**keywords | fix))


def advice_in(messages):
    """A case is about its error, or else its first message that names an option."""
    naming = [text for text in messages if "--" in text]
    assert naming, messages
    return naming[-1] if naming[-1].startswith("error") else naming[0]


def texts_that_name_options():
    """Yield the place of each f-string that names an option, and a pattern for what it says."""
    package = Path(linearq_cli.__file__).parent
    for file in sorted(package.rglob("*.py")):
        tree = ast.parse(file.read_text())
        aliases = {"Option", "AUTO"} | {
            node.targets[0].id
            for node in tree.body
            if isinstance(node, ast.Assign) and ast.unparse(node.value).startswith("Option.")
        }
        inner = set()
        for node in (node for node in ast.walk(tree) if isinstance(node, ast.JoinedStr)):
            names = {each.id for each in ast.walk(node) if isinstance(each, ast.Name)}
            if names & aliases and node not in inner:
                inner.update(ast.walk(node))
                yield (
                    f"{file.relative_to(package)}:{node.lineno}",
                    "".join(map(pattern_of, node.values)),
                )


def pattern_of(part):
    if isinstance(part, ast.Constant):
        return re.escape(part.value).replace("\\ ", " ")
    option = re.match(r"(?:as_given\(|suggested\()?Option\.(\w+)", ast.unparse(part.value))
    return f"--(no-)?{option[1].replace('_', '-')}.*" if option else ".*"


def test_every_text_that_names_an_option_has_a_case(said, tmp_path):
    messages = [advice_in(said(case)[0]) for case in CASES]
    with chdir(tmp_path):
        messages += [Spelling.SHELL.spell(refusal(*call[:2]).marked) for call in CALLS]
    texts = list(texts_that_name_options())
    bare = [text for text in texts if not any(re.search(text[1], m, re.S) for m in messages)]
    missing = [" ".join(text) for text in bare]
    missing = [text for text in missing if not any(words in text for words in UNREACHED)]
    assert not missing, "\n".join(missing)
    assert [w for w in UNREACHED if not any(w in " ".join(text) for text in bare)] == []
