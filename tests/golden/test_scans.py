import numpy as np
import pydicom
import pytest
import tifffile
from PIL import Image

from helpers import real_scan, speckled
from unspeckle.golden import InputError, read_scan, write_scan


def save_dicom(path, pixels, kind="MONOCHROME2", bits=8):
    dataset = pydicom.Dataset()
    dataset.SOPClassUID = pydicom.uid.UltrasoundImageStorage
    dataset.set_pixel_data(pixels, kind, bits)
    dataset.save_as(path, enforce_file_format=True)


@pytest.mark.parametrize("bits", [8, 16])
@pytest.mark.parametrize("suffix", [".png", ".tif", ".TIFF", ".npy"])
def test_a_frame_round_trips(tmp_path, suffix, bits):
    frame = speckled(bits=bits)
    write_scan(tmp_path / f"a{suffix}", frame)
    scan = read_scan((tmp_path / f"a{suffix}").rename(tmp_path / "no ending"))
    assert scan.bits == bits
    assert np.array_equal(scan.pixels, frame)


@pytest.mark.parametrize("shape", [(3, 5, 7), (2, 5, 3), (4, 1, 1)])
@pytest.mark.parametrize("suffix", [".tif", ".npy"])
def test_a_cine_round_trips(tmp_path, suffix, shape):
    cine = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    write_scan(tmp_path / f"a{suffix}", cine)
    assert np.array_equal(read_scan(tmp_path / f"a{suffix}").pixels, cine)
    assert np.array_equal(read_scan(tmp_path / f"a{suffix}", frames=slice(1, 2)).pixels, cine[1])


@pytest.mark.parametrize("mode", ["RGB", "RGBA", "LA", "P"])
@pytest.mark.parametrize(
    ("suffix", "options"), [(".png", {}), (".tif", {}), (".tif", {"compression": "tiff_lzw"})]
)
def test_grey_in_colour_clothing_keeps_its_levels(tmp_path, mode, suffix, options):
    frame = np.arange(256, dtype=np.uint8).reshape(16, 16)
    Image.fromarray(frame).convert(mode).save(tmp_path / f"a{suffix}", **options)
    assert np.array_equal(read_scan(tmp_path / f"a{suffix}").pixels, frame)


def test_colour_becomes_luma_with_a_notice(tmp_path, caplog):
    Image.new("RGB", (2, 2), (255, 0, 0)).save(tmp_path / "a.png")
    with caplog.at_level("INFO", "unspeckle"):
        assert read_scan(tmp_path / "a.png").pixels[0, 0] == 76
    assert "luma" in caplog.text


def test_dicom(tmp_path):
    cine = np.stack([speckled(bits=12, seed=seed) for seed in range(3)])
    save_dicom(tmp_path / "a", cine, bits=12)
    save_dicom(tmp_path / "b", 4095 - cine[0], "MONOCHROME1", 12)
    assert read_scan(tmp_path / "a").bits == 12
    assert np.array_equal(read_scan(tmp_path / "a").pixels, cine)
    assert np.array_equal(read_scan(tmp_path / "b").pixels, cine[0])


def test_samples():
    assert read_scan("sample:cardiac").pixels.shape == (30, 240, 320)
    assert 40 < read_scan("sample:phantom", bits=6).pixels.max() < 64
    with pytest.raises(InputError, match="cardiac, phantom"):
        read_scan("sample:liver")


def test_real_files():
    assert real_scan("muscle_grey.tif").shape == (600, 800)
    assert real_scan("ultrasonix_palette.tiff").shape == (356, 488)
    assert real_scan("doppler_rgb_small.dcm").shape == (120, 256)


def test_depth_changes_only_on_request(tmp_path):
    np.save(path := tmp_path / "a.npy", np.array([[0, 130, 255]], np.uint8))
    assert read_scan(path, bits=10).pixels.tolist() == [[0, 130, 255]]
    assert read_scan(path, bits=10, rescale=True).pixels.tolist() == [[0, 520, 1020]]
    assert read_scan(path, bits=6, rescale=True).pixels.tolist() == [[0, 32, 63]]
    with pytest.raises(InputError, match=r"too large for 6 bits.*--rescale"):
        read_scan(path, bits=6)


@pytest.mark.parametrize("suffix", [".png", ".tif", ".npy", ".dcm"])
@pytest.mark.parametrize("kept", [0, 0.01, 0.3, 0.7])
def test_truncated_files_are_refused(tmp_path, suffix, kept):
    path = tmp_path / f"a{suffix}"
    (save_dicom if suffix == ".dcm" else write_scan)(path, speckled(64, 64))
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    with pytest.raises(InputError, match=path.name):
        read_scan(path)


def test_pickles_are_not_loaded(tmp_path):
    np.save(tmp_path / "a.npy", np.array([[{}]], object))
    with pytest.raises(InputError, match="object"):
        read_scan(tmp_path / "a.npy")


def test_an_oversized_header_is_refused(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", speckled())
    with tifffile.TiffFile(tmp_path / "a.tif", mode="r+") as tiff:
        for tag in ("ImageWidth", "ImageLength"):
            tiff.pages[0].tags[tag].overwrite(60000)
    with pytest.raises(InputError, match="size limit"):
        read_scan(tmp_path / "a.tif")
