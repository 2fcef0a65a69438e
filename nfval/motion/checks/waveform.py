"""Runs every check that needs a record's samples."""

from collections.abc import Iterator, Mapping

import numpy as np

from nfval.motion.align import Accelerogram, Shaking
from nfval.motion.checks import components, envelope, samples
from nfval.motion.checks.channel import prepare
from nfval.motion.checks.finding import Finding, fail_if
from nfval.motion.motion import Motion

_NAMES = ("h1", "h2", "vertical")


def check_waveforms(
    channels: Mapping[str, Accelerogram],
    motion: Motion,
    shaking: Shaking,
    snr: float | None,
    has_usable_band: bool,
) -> list[Finding]:
    """`channels` are as read; `motion` is what gets measured. `snr` is a ratio of amplitudes."""
    findings = []
    if missing := [name for name in _NAMES if name not in channels]:
        findings.append(Finding("missing_channel", "warn", f"there is no {' or '.join(missing)}"))
    present = {}
    for name, series in channels.items():
        if len(series.samples_g) < 2:
            findings.append(Finding("dead_channel", "fail", f"{name} has fewer than two samples"))
        elif lost := np.count_nonzero(~np.isfinite(series.samples_g)):
            findings.append(Finding("gap", "fail", f"{lost} samples of {name} are not numbers"))
        else:
            present[name] = prepare(name, series, getattr(motion, name), motion.dt_s)
    if not present:
        return findings

    dead = components.dead_channels(present)
    live = {name: channel for name, channel in present.items() if name not in dead}
    findings += dead.values()
    for name, channel in live.items():
        checks = (samples.clipping, samples.spike, samples.gap, samples.header_peak)
        findings += filter(None, (check(channel) for check in checks))
        measured_g = getattr(motion, name)
        if measured_g is not None and (found := envelope.drift(channel, measured_g, motion.dt_s)):
            findings.append(found)
    findings += components.duplicate_channels(live)
    findings += components.channel_scale(live)
    findings += components.not_orthogonal(present)
    if live:
        horizontals = [channel for name, channel in live.items() if name != "vertical"]
        findings += envelope.check_envelope(horizontals or list(live.values()), shaking)
    if stated := list(_low_snr(snr, has_usable_band)):
        findings = [finding for finding in findings if finding.check_name != "low_snr"] + stated
    return findings


def _low_snr(snr: float | None, has_usable_band: bool) -> Iterator[Finding]:
    if not has_usable_band:
        yield Finding("low_snr", "fail", "no band of frequencies stands clear of the noise")
    elif snr is not None and snr < 5:
        message = f"the shaking is only {snr:.1f} times the noise before it"
        yield Finding("low_snr", fail_if(snr < 3), message)
