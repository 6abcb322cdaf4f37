"""`steered` in JAX, with the core's rounding of features and gates, and its loss."""

from functools import partial

import jax
import jax.numpy as jnp
from jax import Array

from ...filters.steered import layout
from ...filters.steered.layout import FEATURES, FRONT_INPUTS, POSITIONS, SPACINGS, STAGE_INPUTS
from .units import BIAS_SCALE, BIASES, FRONT, KEEP, stage_rows

#: Rows of blocks lie end to end, with so many zeros between them that no neighbour wraps round.
_GAP = max(lateral for _, lateral in SPACINGS)
#: The squared error, in levels, below which a picture counts as clean enough.
_LEAST_ERROR = 4
#: The weight of the error's slope, which stands for ripples and sparkles.
_ROUGHNESS = 0.5
#: The weight of what changes when the picture moves by a pixel, which would shimmer in a cine.
_SHIMMER = 3

Offsets = tuple[int, ...]


def _shifted(planes: Array, offsets: Offsets) -> Array:
    """A copy for each offset along the last axis, with zeros from beyond its ends."""
    reach, length = max(offsets), planes.shape[-1]
    padded = jnp.pad(planes, [(0, 0)] * (planes.ndim - 1) + [(reach, reach)])
    return jnp.stack([padded[..., reach + each :][..., :length] for each in offsets])


@partial(jax.custom_vjp, nondiff_argnums=(2,))
def _convolved(weights: Array, features: Array, offsets: Offsets) -> Array:
    """As one product of matrices, which on a CPU is four times as fast as XLA's convolution."""
    return weights @ _shifted(features, offsets).reshape(weights.shape[1], -1)


def _convolved_forward(weights: Array, features: Array, offsets: Offsets) -> tuple[Array, tuple]:
    return _convolved(weights, features, offsets), (weights, features)


def _convolved_backward(offsets: Offsets, saved: tuple, slope: Array) -> tuple[Array, Array]:
    """Both gradients come from one set of shifted copies, so none has to be kept."""
    weights, features = saved
    slopes = _shifted(slope, offsets[::-1]).reshape(weights.shape[1], -1)
    of_weights = (slopes @ features.T).reshape(-1, FEATURES, FEATURES).transpose(1, 0, 2)
    turned = weights.reshape(FEATURES, -1, FEATURES).transpose(2, 1, 0)
    return of_weights.reshape(weights.shape), turned.reshape(weights.shape) @ slopes


_convolved.defvjp(_convolved_forward, _convolved_backward)


def _word(total: Array, largest: int) -> Array:
    """Rounded and clipped. Its gradient is as if it were only clipped."""
    is_inside = (total > 0) & (total < largest)
    rounded = jax.lax.stop_gradient(jnp.clip(jnp.round(total), 0, largest))
    return rounded + jnp.where(is_inside, total - jax.lax.stop_gradient(total), 0)


def _feature_biases(rows: Array, inputs: int, terms: Array) -> Array:
    """They are held so low that a flat picture of any level has no feature."""
    on_white = jnp.maximum(rows[:, inputs - 1], 0) * 256 * layout.LEVEL_SCALE
    biases = BIAS_SCALE * rows[:, BIASES] @ terms
    return (jnp.minimum(biases, 0) - on_white)[:, None]


def _from_features(rows: Array, features: Array) -> Array:
    return rows[:, :FEATURES] @ features + BIAS_SCALE * rows[:, BIASES.start, None]


def _doubled(plane: Array) -> Array:
    for _ in range(2):
        above = jnp.concatenate([plane[:1], plane[:-1]])
        below = jnp.concatenate([plane[1:], plane[-1:]])
        both = jnp.stack([3 * plane + above, 3 * plane + below], 1) / 4
        plane = both.reshape(-1, plane.shape[1]).T
    return plane


def filtered(weights: Array, picture: Array, terms: Array) -> Array:
    """At full strength. The picture's sides are even."""
    rows, columns = picture.shape[0] // 2, picture.shape[1] // 2
    pitch = columns + _GAP

    def in_a_row(planes: Array) -> Array:
        return jnp.pad(planes, [(0, 0), (0, 0), (0, _GAP)]).reshape(len(planes), -1)

    padded = jnp.pad(picture, 1, "edge")
    patch = in_a_row(
        jnp.stack([padded[1 + y :: 2, 1 + x :: 2][:rows, :columns] for y, x in layout.PATCH])
    )
    inside = in_a_row(jnp.ones((1, rows, columns)))[0]
    level = jnp.stack([patch[layout.PATCH.index((y, x))] for y in (0, 1) for x in (0, 1)]).mean(0)
    inputs = jnp.vstack([(patch - level) * layout.PIXEL_SCALE, level * layout.LEVEL_SCALE])
    total = weights[FRONT, :FRONT_INPUTS] @ inputs
    total += _feature_biases(weights[FRONT], FRONT_INPUTS, terms)
    features = _word(total, layout.LARGEST_FEATURE) * inside

    for index, (axial, lateral) in enumerate(SPACINGS):
        own, gate_rows, lift_row = stage_rows(index)
        offsets = tuple(y * axial * pitch + x * lateral for y, x in POSITIONS)
        neighbours, split = tuple(each for each in offsets if each), len(POSITIONS) * FEATURES
        differences = (_shifted(level, neighbours) - level) * _shifted(inside, neighbours)
        limit = 1 << (layout.DIFFERENCE_BITS - 1)
        inputs = jnp.vstack([jnp.clip(differences, -limit, limit), level * layout.LEVEL_SCALE])
        total = _convolved(weights[own, :split], features, offsets)
        total += weights[own, split:STAGE_INPUTS] @ inputs
        total += _feature_biases(weights[own], STAGE_INPUTS, terms)
        features = _word(total, layout.LARGEST_FEATURE) * inside

        steering = _from_features(weights[gate_rows.start : lift_row + 1], features)
        flow = (_word(steering[:-1], layout.LARGEST_GATE) * differences).sum(0)
        level += flow * layout.FLOW_STEP + steering[-1] * layout.LIFT_STEP
        level = jnp.where(level < 0, 0, jnp.minimum(level, 255))

    keep = _word(_from_features(weights[KEEP:], features)[0], layout.LARGEST_GATE)
    smooth, kept = (_doubled(each.reshape(rows, pitch)[:, :columns]) for each in (level, keep))
    return smooth + kept * layout.KEEP_STEP * (picture - smooth)


def _loss(weights: Array, picture: Array, aim: Array, care: Array, terms: Array) -> Array:
    """A logarithm, as PSNR is, so that faint speckle counts as much as strong.

    The picture is filtered twice, with its blocks a pixel apart. `care` weighs each pixel's error.
    """

    def both(plane: Array) -> Array:
        return jnp.stack([plane[:-1, :-1], plane[1:, 1:]])

    outputs = jax.lax.map(lambda each: filtered(weights, each, terms), both(picture))
    errors = outputs - both(aim)
    roughness = sum(jnp.mean(jnp.diff(errors, axis=axis) ** 2) for axis in (1, 2))
    shimmer = jnp.mean((outputs[0, 1:, 1:] - outputs[1, :-1, :-1]) ** 2)
    penalties = _ROUGHNESS * roughness + _SHIMMER * shimmer
    return jnp.log(jnp.mean(both(care) * errors**2) + penalties + _LEAST_ERROR)


@jax.jit
def loss_and_gradient(weights: Array, *batch: Array) -> tuple[Array, Array]:
    """Their means. One picture at a time stays in the processor's cache."""
    losses, gradients = jax.lax.map(lambda one: jax.value_and_grad(_loss)(weights, *one), batch)
    return losses.mean(), gradients.mean(0)
