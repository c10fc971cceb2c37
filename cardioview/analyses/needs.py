"""Checks that a recording is of the kind an analysis takes. Each failure says what is needed."""

from collections.abc import Sequence

from cardioview.analyses.result import NotApplicable
from cardioview.recording import Recording


def listed(items: Sequence[str]) -> str:
    """``a``, ``a and b``, ``a, b and c``."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def capital(text: str) -> str:
    """With its first letter a capital. Unlike `str.capitalize`, it leaves "QRS" as it is."""
    return text[:1].upper() + text[1:]


def need_ecg(recording: Recording, least_rate_hz: float = 0.0) -> tuple[str, ...]:
    """The names of the surface ECG leads, of which there must be at least one."""
    leads = recording.names("ecg")
    if not leads:
        has = "is a heart sound" if recording.names("pcg") else "has no surface lead"
        raise NotApplicable(f"Needs an ECG; this file {has}.")
    if recording.sampling_rate_hz < least_rate_hz:
        raise NotApplicable(
            f"Needs a sampling rate of at least {least_rate_hz:g} Hz; "
            f"this file has {recording.sampling_rate_hz:g} Hz."
        )
    return leads


def need_leads(recording: Recording, wanted: Sequence[str], least_rate_hz: float = 0.0) -> None:
    """Every one of the `wanted` leads must be there."""
    leads = need_ecg(recording)
    if missing := [lead for lead in wanted if lead not in leads]:
        has = "one lead, which it does not name" if leads == ("ECG",) else listed(leads)
        raise NotApplicable(f"Needs {listed(missing)}; this file has {has}.")
    need_ecg(recording, least_rate_hz)
