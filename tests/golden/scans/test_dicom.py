"""DICOM whose header is not to be trusted, and folders of it."""

import io
import struct

import numpy as np
import pydicom
import pytest
from PIL import Image
from pydicom import uid

import savers
from helpers import speckled
from unspeckle.golden import InputError, read_scan

CINE = np.stack([speckled(48, 36, seed=seed) for seed in range(5)])


def amend(path, **fields):
    """None removes a field."""
    dataset = pydicom.dcmread(path)
    for keyword, value in fields.items():
        delattr(dataset, keyword) if value is None else setattr(dataset, keyword, value)
    dataset.save_as(path)


def encoded(picture, kind, **options):
    Image.fromarray(picture).save(data := io.BytesIO(), kind, **options)
    return data.getvalue()


@pytest.mark.parametrize("stated", [None, "", 0, 1, 4])
@pytest.mark.parametrize("syntax", [None, uid.RLELossless, uid.JPEG2000Lossless])
@pytest.mark.parametrize("count", [3, 5])
def test_every_frame_is_read_whatever_the_count_says(path, notices, syntax, stated, count):
    savers.dicom(path, CINE[:count], syntax=syntax)
    amend(path, NumberOfFrames=stated)
    if (stated or 0) > count:
        with pytest.raises(InputError, match="truncated"):
            read_scan(path)
    else:
        assert np.array_equal(read_scan(path).pixels, CINE[:count])
        assert f"holds {count}" in notices.text


def test_frames_in_several_fragments_with_no_offsets(path):
    frames = [encoded(each, "JPEG2000", no_jp2=True) for each in CINE]
    pieces = [piece for each in frames for piece in (each[:200], each[200:])]
    savers.encapsulated_dicom(path, CINE[0], uid.JPEG2000Lossless, pieces)
    assert np.array_equal(read_scan(path).pixels, CINE)


def stored_as(kind, cine):
    middle = np.full_like(cine, 128)
    return {
        "MONOCHROME2": cine,
        "RGB": savers.rgb(cine),
        "YBR_FULL": np.stack([cine, middle, middle], -1),
        "YBR_FULL_422": np.dstack(
            [cine.reshape(len(cine), -1, 2), middle.reshape(len(cine), -1, 2)]
        ),
    }[kind].tobytes()


@pytest.mark.parametrize("count", [1, 2])
@pytest.mark.parametrize(
    ("label", "truth"),
    [
        ("YBR_FULL_422", "RGB"),
        ("YBR_FULL_422", "YBR_FULL"),
        ("YBR_FULL", "YBR_FULL_422"),
        ("RGB", "YBR_FULL_422"),
        ("RGB", "MONOCHROME2"),
        ("MONOCHROME2", "RGB"),
    ],
)
def test_a_label_that_the_length_contradicts(path, notices, label, truth, count):
    savers.dicom(path, savers.rgb(CINE[:count]), "RGB")
    samples = 1 if label == "MONOCHROME2" else 3
    data = stored_as(truth, CINE[:count])
    amend(path, PhotometricInterpretation=label, SamplesPerPixel=samples, PixelData=data)
    assert np.array_equal(read_scan(path).frames, CINE[:count])
    assert f"its data is {truth};" in notices.text


def test_colour_that_could_be_either_kind_is_asked_about(path):
    savers.dicom(path, colours := np.moveaxis(CINE[:3], 0, -1), "RGB")
    amend(path, PhotometricInterpretation="YBR_FULL_422")
    with pytest.raises(InputError, match="--photometric"):
        read_scan(path)
    assert np.array_equal(read_scan(path, photometric="RGB", colour=True).colour, colours)


@pytest.mark.parametrize("top", [255, 65535])
def test_a_segmented_palette(path, top):
    savers.dicom(path, CINE[0], "PALETTE COLOR")
    for colour in ("Red", "Green", "Blue"):
        falling_ramp = np.array([0, 1, top, 1, 255, 0], "<u2").tobytes()
        table = f"{colour}PaletteColorLookupTableData"
        amend(path, **{table: None, f"Segmented{table}": falling_ramp})
    assert np.array_equal(read_scan(path).pixels, ~CINE[0])


@pytest.mark.parametrize("said", [uid.ExplicitVRLittleEndian, uid.ImplicitVRLittleEndian])
def test_vrs_that_differ_from_the_transfer_syntax(path, said):
    savers.dicom(path, CINE)
    dataset = pydicom.dcmread(path)
    dataset.file_meta.TransferSyntaxUID = said
    encoding = {"implicit_vr": not said.is_implicit_VR, "little_endian": True}
    pydicom.dcmwrite(path, dataset, force_encoding=True, **encoding)
    assert np.array_equal(read_scan(path).pixels, CINE)


def test_deflated(path):
    savers.dicom(path, CINE)
    dataset = pydicom.dcmread(path)
    dataset.file_meta.TransferSyntaxUID = uid.DeflatedExplicitVRLittleEndian
    dataset.save_as(path)
    assert np.array_equal(read_scan(path).pixels, CINE)


@pytest.mark.parametrize(
    ("syntax", "kind", "layout", "marker"),
    [
        (uid.JPEGBaseline8Bit, "JPEG", ">2H", b"\xff\xc0"),
        (uid.JPEGLosslessSV1, "JPEG", ">2H", b"\xff\xc3"),
        (uid.JPEGLSLossless, "JPEG", ">2H", b"\xff\xf7"),
        (uid.JPEG2000Lossless, "JPEG2000", ">2I", b"\xff\xc0"),
    ],
)
def test_a_size_claimed_inside_a_later_frame_is_refused(path, syntax, kind, layout, marker):
    good = encoded(CINE[0], kind)
    own = struct.pack(layout, *((36, 48) if kind == "JPEG" else (48, 36)))
    bad = good.replace(own, struct.pack(layout, 30000, 30000), 1).replace(b"\xff\xc0", marker, 1)
    frames = [good, bad] if marker == b"\xff\xc0" else [bad, bad]
    savers.encapsulated_dicom(path, CINE[:2], syntax, frames)
    with pytest.raises(InputError, match="claims 30000x30000"):
        read_scan(path)


def test_a_jpeg_with_three_components_that_is_labelled_grey(path):
    frame = encoded(savers.rgb(CINE[0]), "JPEG", quality=100)
    savers.encapsulated_dicom(path, CINE[0], uid.JPEGBaseline8Bit, [frame])
    assert abs(read_scan(path).pixels.astype(int) - CINE[0]).max() <= 2


@pytest.mark.parametrize(
    "place",
    [
        lambda n: {"InstanceNumber": 8 + n},
        lambda n: {
            "InstanceNumber": 1,
            "ImagePositionPatient": [n - 2.5, 7 - n, 0],
            "ImageOrientationPatient": [0, 1, 0, 0, 0, 1],
        },
    ],
    ids=["instance", "position"],
)
def test_a_folder_is_read_in_the_series_order(tmp_path, place):
    for n, name in enumerate(["Q1", "1.2.3", "b.dcm", "A9", "1.2.10"]):
        savers.dicom(tmp_path / name, CINE[n], **place(n))
    (tmp_path / "DICOMDIR").write_bytes(bytes(128) + b"DICM")
    assert np.array_equal(read_scan(tmp_path).pixels, CINE)


def test_two_series_are_never_mixed(tmp_path):
    for n, frame in enumerate(CINE):
        savers.dicom(tmp_path / f"{n}", frame, InstanceNumber=n, SeriesInstanceUID=f"1.2.{n % 2}")
    with pytest.raises(InputError, match=r"2 DICOM series.*--key.*1 \(3 files.*2 \(2 files"):
        read_scan(tmp_path)
    assert np.array_equal(read_scan(tmp_path, key="2").pixels, CINE[1::2])
