import numpy as np
import pytest

from unspeckle.golden import Echoes, InputError, read_scan


@pytest.fixture
def read(tmp_path):
    def saved_and_read(samples, dtype=None, **options):
        np.save(tmp_path / "a.npy", np.array(samples, dtype))
        return read_scan(tmp_path / "a.npy", **options)

    return saved_and_read


@pytest.mark.parametrize(
    ("samples", "dtype", "bits", "refusal", "converted"),
    [
        ([0, 130, 255], "u1", 6, "too large for 6 bits", [0, 32, 63]),
        ([0, 2048, 4095], "u2", 8, "too large for 8 bits", [0, 128, 255]),
        ([0, 0.5, 1], "f4", None, "not a whole number", [0, 128, 255]),
        ([-100, 0, 100], "i2", 4, "is negative", [0, 8, 15]),
        ([0, 500_000, 1_000_000], "i8", None, "too large for 16 bits", [0, 128, 255]),
    ],
)
def test_depth_changes_only_on_request(read, caplog, samples, dtype, bits, refusal, converted):
    with pytest.raises(InputError, match=f"{refusal}.*--rescale"):
        read([samples], dtype, bits=bits)
    with caplog.at_level("INFO", "unspeckle"):
        assert read([samples], dtype, bits=bits, rescale=True).pixels.tolist() == [converted]
    assert "rescaled from" in caplog.text


def test_whole_numbers_are_taken_as_they_are(read):
    for dtype, bits, depth in (("f8", None, 8), ("i8", None, 8), ("u2", None, 16), ("u1", 10, 10)):
        scan = read([[0, 3, 200]], dtype, bits=bits)
        assert (scan.pixels.tolist(), scan.bits) == ([[0, 3, 200]], depth)
    assert read([[0, 255]], "u1", bits=10, rescale=True).pixels.tolist() == [[0, 1020]]


def test_nan_is_refused_with_its_position_even_when_rescaling(read):
    cine = np.zeros((3, 4, 5))
    cine[2, 1, 3] = np.nan
    with pytest.raises(InputError, match="frame 2, row 1, column 3 is NaN"):
        read(cine, rescale=True, frames=slice(1, 3))


DEPTH = np.arange(2048)
# Two long echoes 20 dB apart, on 8 lines.
ENVELOPE = np.tile(
    sum(a * np.exp(-(((DEPTH - at) / 90) ** 2)) for a, at in ((1000, 502), (100, 1502))), (8, 1)
)
IQ = ENVELOPE * np.exp(0.03j * DEPTH)


@pytest.mark.parametrize(
    ("samples", "kind"),
    [
        (ENVELOPE * np.cos(1.3 * DEPTH) + 512, "rf"),
        ((ENVELOPE * np.cos(1.3 * DEPTH)).T, "rf"),
        (IQ, "iq"),
        (np.stack([IQ.real, IQ.imag], -1).reshape(8, -1), "iq"),
    ],
    ids=["RF with an offset", "RF by columns", "complex", "interleaved"],
)
def test_echoes_become_their_envelope_in_decibels(read, samples, kind):
    picture = read(samples, echoes=Echoes(kind, dynamic_range=60)).pixels
    assert picture.shape == (512, 8)
    assert picture[[125, 250, 375], 0].tolist() == [255, 0, 170]


def test_decimation_and_line_direction_on_request(read):
    assert read(IQ, echoes=Echoes("iq", decimate=3)).pixels.shape == (683, 8)
    assert read(IQ, echoes=Echoes("iq", lines="columns")).pixels.shape == (8, 2048)
    with pytest.raises(InputError, match="use --iq"):
        read(IQ)


def test_samples():
    assert read_scan("sample:cardiac").pixels.shape == (30, 240, 320)
    assert 40 < read_scan("sample:phantom", bits=6).pixels.max() < 64
    with pytest.raises(InputError, match="cardiac, phantom"):
        read_scan("sample:liver")
