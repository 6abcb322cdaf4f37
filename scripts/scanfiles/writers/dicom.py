"""A derived DICOM image. It is built from nothing, so it holds only what is listed here."""

import hashlib
import secrets
from datetime import datetime
from typing import IO, Any

from ....golden.scans.acquisition import Acquisition, Region
from ...private import users_key
from ..formats.dicom.calibration import CENTIMETRES
from .output import Output, whole_ratio

#: The standard wants these present, and lets them be empty.
_EMPTY = (
    *("PatientName", "PatientID", "PatientBirthDate", "PatientSex", "PatientOrientation"),
    *("StudyDate", "StudyTime", "StudyID", "AccessionNumber", "ReferringPhysicianName"),
    *("SeriesNumber", "Laterality", "Manufacturer"),
)
#: Each run makes series of its own, since another may use another filter.
_THIS_RUN = secrets.token_hex()
_MOST_DESCRIPTION = 1024
_PICTURE, _TISSUE = 1, 1


def write_dicom(file: IO[bytes], output: Output) -> None:
    import pydicom
    from pydicom.uid import generate_uid

    acquisition = output.acquisition
    data: Any = pydicom.Dataset()
    data.update(dict.fromkeys(_EMPTY, ""))
    series = f"{acquisition.series or secrets.token_hex()} {_THIS_RUN}"
    data.StudyInstanceUID = _uid("study", acquisition.study or series)
    data.SeriesInstanceUID = _uid("series", series)
    data.SOPInstanceUID = generate_uid(None)
    data.InstanceNumber = 1 if acquisition.instance is None else acquisition.instance
    data.Modality, data.ImageType = "US", ["DERIVED", "SECONDARY"]
    data.ContentDate, data.ContentTime = datetime.now().strftime("%Y%m%d %H%M%S").split()
    data.SeriesDescription = "unspeckle: not for diagnosis"
    plain = output.description.encode("ascii", "replace").decode()
    data.DerivationDescription = plain[:_MOST_DESCRIPTION]
    if acquisition.is_lossy:
        data.LossyImageCompression = "01"
    if acquisition.has_burned_in_text is not None:
        data.BurnedInAnnotation = "YES" if acquisition.has_burned_in_text else "NO"

    cine = output.cine.astype("u1" if output.bits <= 8 else "u2", copy=False)
    data.set_pixel_data(
        cine[0] if len(cine) == 1 else cine,
        "RGB" if output.is_colour else "MONOCHROME2",
        max(output.bits, 8),
        generate_instance_uid=False,
    )
    _classify(data, output)
    _calibrate(data, acquisition)
    data.save_as(file, enforce_file_format=True)


def _uid(role: str, original: str) -> str:
    """What belonged together still does, but cannot be traced back without the user's key."""
    text = f"{role} {original}".encode(errors="replace")
    digest = hashlib.blake2b(text, key=users_key(), digest_size=16).digest()
    return f"2.25.{int.from_bytes(digest)}"


def _classify(data: Any, output: Output) -> None:
    """An ultrasound image has 8 bits, and a cine needs a frame time. The rest are captures."""
    from pydicom import uid
    from pydicom.tag import Tag

    count, seconds = len(output.cine), output.acquisition.frame_time
    if count > 1 and seconds:
        data.FrameIncrementPointer, data.FrameTime = Tag("FrameTime"), f"{1000 * seconds:.10g}"
    elif count > 1:
        data.FrameIncrementPointer = Tag("PageNumberVector")
        data.PageNumberVector = list(range(1, count + 1))
    if output.bits <= 8 and (count == 1 or seconds):
        data.SOPClassUID = (
            uid.UltrasoundImageStorage if count == 1 else uid.UltrasoundMultiFrameImageStorage
        )
        return

    data.NumberOfFrames, data.ConversionType = count, "WSD"
    # A capture must say, and text in the picture cannot be ruled out.
    data.setdefault("BurnedInAnnotation", "YES")
    if output.is_colour:
        data.SOPClassUID = uid.MultiFrameTrueColorSecondaryCaptureImageStorage
        return
    data.SOPClassUID = (
        uid.MultiFrameGrayscaleByteSecondaryCaptureImageStorage
        if output.bits <= 8
        else uid.MultiFrameGrayscaleWordSecondaryCaptureImageStorage
    )
    data.PresentationLUTShape = "IDENTITY"
    data.RescaleIntercept, data.RescaleSlope, data.RescaleType = 0, 1, "US"


def _calibrate(data: Any, acquisition: Acquisition) -> None:
    """Ultrasound viewers take the scale from the regions, and general ones from the spacing."""
    from pydicom import Dataset

    regions = acquisition.regions
    if spacing := acquisition.spacing:
        data.PixelSpacing = [f"{each:.10g}" for each in spacing]
        regions = regions or (_whole_picture(data, *spacing),)
    elif acquisition.pixel_aspect != 1:
        data.PixelAspectRatio = list(whole_ratio(acquisition.pixel_aspect))
    if spacing and "ConversionType" in data:
        _measure_frames(data, acquisition)
    for region in regions:
        item = Dataset()
        item.update(dict(region))  # type: ignore[arg-type]
        data.setdefault("SequenceOfUltrasoundRegions", []).value.append(item)


def _measure_frames(data: Any, acquisition: Acquisition) -> None:
    """ITK takes a capture's spacing only from here, and a cine's only if each frame has a place.

    A volume's slices have places. A cine in time has none, and is given none.
    """
    from pydicom import Dataset

    def item(**fields: Any) -> list[Dataset]:
        (made := Dataset()).update(fields)  # type: ignore[arg-type]
        return [made]

    step, count = acquisition.slice_spacing, data.NumberOfFrames
    measures: dict[str, Any] = {"PixelSpacing": data.PixelSpacing}
    if count == 1:
        places = [item()]
    # Writers that know no spacing put 1.
    elif step and step != 1 and not acquisition.frame_time:
        measures["SliceThickness"] = f"{step:.10g}"
        places = [item(ImagePositionPatient=[0, 0, f"{n * step:.10g}"]) for n in range(count)]
    else:
        return
    data.FrameOfReferenceUID = _uid("space", data.SeriesInstanceUID)
    data.PositionReferenceIndicator = ""
    data.SharedFunctionalGroupsSequence = item(
        PixelMeasuresSequence=item(**measures),
        PlaneOrientationSequence=item(ImageOrientationPatient=[1, 0, 0, 0, 1, 0]),
    )
    data.PerFrameFunctionalGroupsSequence = [item(PlanePositionSequence=each)[0] for each in places]


def _whole_picture(data: Any, down: float, across: float) -> Region:
    return {
        "RegionSpatialFormat": _PICTURE,
        "RegionDataType": _TISSUE,
        "RegionFlags": 0,
        "RegionLocationMinX0": 0,
        "RegionLocationMinY0": 0,
        "RegionLocationMaxX1": data.Columns - 1,
        "RegionLocationMaxY1": data.Rows - 1,
        "PhysicalUnitsXDirection": CENTIMETRES,
        "PhysicalUnitsYDirection": CENTIMETRES,
        "PhysicalDeltaX": across / 10,
        "PhysicalDeltaY": down / 10,
    }
