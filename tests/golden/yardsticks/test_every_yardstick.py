import numpy as np
import pytest

from helpers import TEXTURES, rounded, speckled, textured
from unspeckle.golden import YARDSTICKS, InputError, Size, apply_filter, make_phantom, parse_filter
from unspeckle.rtl import Core, to_verilog
from unspeckle.sim import cosimulate

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
every_yardstick = pytest.mark.parametrize("name", YARDSTICKS)


def brief(name, **options):
    filter = parse_filter(name, **options)
    return filter.replace(time=3) if hasattr(filter, "time") else filter


@every_yardstick
def test_a_constant_frame_passes_unchanged(name):
    for bits, level in ((4, 15), (8, 0), (8, 77), (16, 65535)):
        for shape in ((1, 1), (3, 14), (2, 9, 1)):
            frames = np.full(shape, level)
            assert np.allclose(brief(name, bits=bits).reference(frames), frames, atol=1e-6)


@every_yardstick
def test_extremes_give_samples(name):
    for kind in TEXTURES:
        output = brief(name).reference(textured(kind, 17, 12, 8, 0))
        assert output.shape == (12, 17) and output.min() >= 0 and output.max() <= 255


@pytest.mark.parametrize(
    "name",
    [
        *("zong", "glm", "nmwd", "zcad", "complex-diffusion", "lsminv1d", "lsmvsk2d", "assf"),
        *("bayes-wavelet", "homomorphic:low=1,high=-1,cutoff=12"),
    ],
)
def test_it_gains_2_db_on_compressed_texture(name):
    drawn = make_phantom(Size(128, 128), kind="texture", seed=1, layout=1)
    errors = (
        drawn.image - drawn.truth,
        apply_filter(parse_filter(name), drawn.image) - drawn.truth,
    )
    assert 10 * np.log10(np.mean(errors[0] ** 2) / np.mean(errors[1] ** 2)) >= 2


# As published, the homomorphic filter passes all of the speckle.
@pytest.mark.parametrize("name", [name for name in YARDSTICKS if name != "homomorphic"])
def test_it_brings_a_phantom_nearer_the_truth(name):
    drawn = [make_phantom(Size(128, 128), seed=seed) for seed in range(2)]
    output = apply_filter(parse_filter(name), [each.image for each in drawn])
    truth = drawn[0].truth
    assert np.std(output[1] - truth) < 0.85 * np.std(drawn[1].image - truth)


@every_yardstick
def test_depth_only_scales_it(name):
    cine = np.stack([speckled(seed=seed) for seed in range(2)]).clip(40, 190)
    filter = brief(name).calibrated(cine)
    deep = filter.at_depth(12).reference(cine.astype(int) * 16)
    assert np.allclose(deep, 16 * filter.reference(cine), atol=1)


@every_yardstick
def test_text_round_trips(name):
    filter = parse_filter(name)
    assert str(filter) == name and parse_filter(filter.spelled(in_full=True)) == filter


@pytest.mark.parametrize("text", ["srad", "median+integration"])
def test_hardware_calls_say_that_there_is_no_core(text):
    filter, frame = parse_filter(text), speckled()
    for call in (
        lambda: to_verilog(filter),
        lambda: Core(filter),
        lambda: cosimulate(filter, frame),
        lambda: filter.fixed(frame),
        lambda: apply_filter(filter, frame, model="fixed"),
    ):
        with pytest.raises(InputError, match="float-only yardstick: it has no core"):
            call()


def test_a_chain_rounds_between_yardsticks_and_cores():
    cine = np.stack([speckled(seed=seed) for seed in range(3)])
    expected = cine
    for text in ("fir:window=3", "recursive", "median"):
        expected = rounded(parse_filter(text).reference(expected))
    chain = parse_filter("fir:window=3+recursive+median")
    assert np.array_equal(apply_filter(chain, cine), expected)


def test_the_size_limit():
    with pytest.raises(InputError, match=r"up to 4,194,304 pixels.*--crop"):
        parse_filter("srad").reference(np.zeros((2049, 2048), np.uint8))
