"""Styles of faulting, in NGA's five classes."""

from nfval.source.earthquake import FaultPlane, Mechanism, SourceParameters

_TYPICAL_RAKE_DEG: dict[Mechanism, float] = {
    "strike-slip": 0.0,
    "reverse": 90.0,
    "normal": -90.0,
    "reverse-oblique": 45.0,
    "normal-oblique": -45.0,
}


def mechanism_from_rake(rake_deg: float) -> Mechanism:
    """A rake on the border of two classes goes to the one that is not oblique."""
    rake_deg = (rake_deg + 180.0) % 360.0 - 180.0
    from_horizontal_deg = min(abs(rake_deg), 180.0 - abs(rake_deg))
    if from_horizontal_deg <= 30.0:
        return "strike-slip"
    if from_horizontal_deg >= 60.0:
        return "reverse" if rake_deg > 0 else "normal"
    return "reverse-oblique" if rake_deg > 0 else "normal-oblique"


def typical_rake_deg(mechanism: Mechanism) -> float:
    return _TYPICAL_RAKE_DEG[mechanism]


def mechanism_of(source: SourceParameters) -> Mechanism | None:
    """The stated mechanism, else the rake's."""
    if source.mechanism is None and source.rake_deg is not None:
        return mechanism_from_rake(source.rake_deg)
    return source.mechanism


def assumed_mechanism(source: SourceParameters) -> Mechanism:
    """The stated one. Else a plate interface is a thrust, and any other fault is strike-slip."""
    is_thrust = source.tectonic_type == "interplate"
    return source.mechanism or ("reverse" if is_thrust else "strike-slip")


def rake_or_default_deg(source: SourceParameters, plane: FaultPlane | None = None) -> float:
    """The plane's, else the earthquake's, else that of its assumed mechanism."""
    typical_deg = typical_rake_deg(assumed_mechanism(source))
    stated = (plane.rake_deg if plane else None, source.rake_deg)
    return next((rake_deg for rake_deg in stated if rake_deg is not None), typical_deg)
