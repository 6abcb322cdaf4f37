"""`unspeckle fit steered` as a Python call."""

import json
import zipfile
from dataclasses import dataclass, fields
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from ..golden import InputError, ToolError
from ..golden.filters.steered.weights import shipped_weights
from ..golden.fitting.steered.exporting import exported
from ..golden.fitting.steered.optimiser import Optimiser
from ..golden.fitting.steered.training import (
    DEFAULT_STEPS,
    DEFAULT_WEIGHTS,
    Recipe,
    first_state,
    held_out_psnr,
    train,
)
from ..golden.grain import Speckle
from ..golden.support.progress import log, progress
from ..rtl.files.outputs import PathLike, check_outputs, replacing, write_text

#: That of the file from which a run resumes.
FORMAT = 1
_RESUME_SUFFIX = ".resume.npz"
_ROUNDS_BETWEEN_SAVES = 5
_ARRAYS = [each.name for each in fields(Optimiser)]


@dataclass(frozen=True)
class Trained:
    """What `fit_steered` made.

    Attributes:
        weights: How many there are.
        psnr_db, shipped_psnr_db: With them and with the shipped ones, on scenes that are like those
            of the training, but were not in it.
    """

    path: Path
    weights: int
    psnr_db: float
    shipped_psnr_db: float


def fit_steered(
    path: PathLike,
    *,
    probe: tuple[float, float, float] | None = None,
    max_weights: int = DEFAULT_WEIGHTS,
    seed: int = 0,
    steps: int = DEFAULT_STEPS,
) -> Trained:
    """Train weights for `steered` on simulated scenes, and write them to `path`.

    The defaults are those of the shipped weights. A run that is interrupted leaves its state in
    `path` + ".resume.npz", and the same call then goes on from there.

    Args:
        probe: The deviation, axial grain and lateral grain of the one probe to train for.
        max_weights: Each takes an adder in the core.
    """
    recipe = Recipe(seed, steps, max_weights, probe and Speckle(*map(float, probe)))
    path, saved = Path(path), Path(f"{path}{_RESUME_SUFFIX}")
    check_outputs([path, saved])
    if not find_spec("jax"):
        raise ToolError("training needs JAX; run `pip install jax`, or install the extra `train`")
    state, done = _resumed(saved, recipe) if saved.exists() else (first_state(recipe), 0)
    with progress("training", recipe.rounds - done, "round") as advance:
        for rounds, _ in enumerate(train(recipe, state, done), done + 1):
            if rounds % _ROUNDS_BETWEEN_SAVES == 0:
                _save(saved, recipe, state, rounds)
            advance(1)
    weights = exported(state.weights)
    write_text(path, weights.text(recipe.to_json()))
    saved.unlink(missing_ok=True)
    return Trained(path, weights.count, *held_out_psnr(recipe, weights, shipped_weights()))


def _save(path: Path, recipe: Recipe, state: Optimiser, rounds: int) -> None:
    head = json.dumps({"format": FORMAT, "recipe": recipe.to_json(), "rounds": rounds})
    with replacing(path) as scratch, scratch.open("wb") as file:
        np.savez(file, head=head, **{name: getattr(state, name) for name in _ARRAYS})


def _resumed(path: Path, recipe: Recipe) -> tuple[Optimiser, int]:
    fresh, fix = first_state(recipe), "delete it to start afresh"
    try:
        with np.load(path, allow_pickle=False) as stored:
            head = json.loads(str(stored["head"]))
            version, made_by, rounds = head["format"], head["recipe"], int(head["rounds"])
            if version != FORMAT:
                raise InputError(f"{path} has format {version!r}; upgrade unspeckle, or {fix}")
            arrays = {name: stored[name] for name in _ARRAYS}
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
        raise InputError(f"{path} is damaged; {fix}") from None
    if made_by != recipe.to_json():
        raise InputError(f"{path} is from a run with {made_by}; give the same options, or {fix}")
    if any(each.shape != getattr(fresh, name).shape for name, each in arrays.items()):
        raise InputError(f"{path} is damaged; {fix}")
    log.info("resuming after round %d of %d", rounds, recipe.rounds)
    return Optimiser(**arrays), rounds
