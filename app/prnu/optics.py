"""What EXIF can say about which of a device's sensors took a photo."""

from app.prnu.results import Optics

# EXIF rounds the 35 mm figure to a whole millimetre.
_SAME_RATIO = 1.12


def other_sensor(one: Optics, other: Optics) -> bool:
    """Say whether these are two lenses of one device model, each with its own sensor.

    A zoom, or a change of lens on one body, alters the focal length but not the crop factor.
    Phones that name their lenses call each a camera.
    """
    if not (one.focal_length_mm and other.focal_length_mm and one.camera_model):
        return False
    if one.camera_model != other.camera_model or one.focal_length_mm == other.focal_length_mm:
        return False
    if all("camera" in (each.lens_model or "").casefold() for each in (one, other)):
        return True
    if not (one.focal_length_35mm and other.focal_length_35mm):
        return False
    crops = (
        one.focal_length_35mm / one.focal_length_mm,
        other.focal_length_35mm / other.focal_length_mm,
    )
    return max(crops) > _SAME_RATIO * min(crops)


def lens_name(optics: Optics) -> str:
    return f"{optics.focal_length_mm:.3g} mm" if optics.focal_length_mm else "unnamed"
