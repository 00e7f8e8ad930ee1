"""Make the pretrained weights, from measured and from simulated plants.

    python tools/pretrain.py CORPUS [--kind wind] [--out FOLDER]

`windzoo/baselines/pretrained/README.md` describes the corpus and the method.
"""

import argparse
from pathlib import Path

import numpy as np
from pretraining.corpus import draw_sites, read_corpus, varied
from pretraining.examples import Examples, draw_examples, joined
from pretraining.fitting import fit
from pretraining.solar import simulate_solar
from pretraining.wind import simulate_wind

from windzoo.physics.equipment import KINDS, SOLAR, WIND
from windzoo.support.numerics.npz import write_npz

SHIPPED = Path(__file__).resolve().parents[1] / "windzoo/baselines/pretrained"
SIMULATORS = {WIND: simulate_wind, SOLAR: simulate_solar}
SEED = 0
# The sizes keep each kind to a few minutes on one core.
SIMULATED_PLANTS = {WIND: 500, SOLAR: 200}
DRAWS_OF_A_SIMULATED_PLANT = 3
DRAWS_OF_THE_CORPUS = {WIND: 1400, SOLAR: 500}
EPOCHS = {WIND: 8, SOLAR: 12}


def simulated_examples(kind: str) -> Examples:
    random = np.random.default_rng([SEED, 0])
    parts: list[Examples] = []
    for _ in range(SIMULATED_PLANTS[kind]):
        plant = SIMULATORS[kind](random)
        for _ in range(DRAWS_OF_A_SIMULATED_PLANT):
            parts.extend(draw_examples(plant, random))
    return joined(parts)


def measured_examples(corpus: Path, kind: str) -> Examples:
    random = np.random.default_rng([SEED, 1])
    tables = read_corpus(corpus, kind)
    parts: list[Examples] = []
    for _ in range(DRAWS_OF_THE_CORPUS[kind]):
        plant = varied(draw_sites(tables, random), random)
        parts.extend(draw_examples(plant, random))
    return joined(parts)


def pretrain(corpus: Path, kind: str) -> dict[str, np.ndarray]:
    examples = joined([simulated_examples(kind), measured_examples(corpus, kind)])
    print(f"{kind}: {len(examples.history):,} examples", flush=True)
    return fit(examples, EPOCHS[kind], np.random.default_rng([SEED, 2]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Make the pretrained weights.")
    parser.add_argument("corpus", type=Path, help="the folder with sites.csv and the tables")
    parser.add_argument("--kind", choices=KINDS, help="only these weights")
    parser.add_argument("--out", type=Path, default=SHIPPED, help="the folder to write to")
    given = parser.parse_args()
    for each in [given.kind] if given.kind else KINDS:
        weights = pretrain(given.corpus, each)
        write_npz(given.out / f"{each}.npz", weights, compress=True)
