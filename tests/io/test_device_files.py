"""Files as devices write them, against the figures that other decoders give."""

import csv
from fractions import Fraction

import numpy as np
import pytest
from scipy.signal import resample_poly

import cardioview
from cardioview.errors import ReadError
from cardioview.io import DetailsNeeded, find_recordings, read
from cardioview.io.leads import canonical_lead
from cardioview.io.units import millivolts_per
from cardioview.recording import STANDARD_LEADS, Patient
from tests.data import DATA, WITHOUT_DATA

TABLE = DATA / "formats" / "EXPECTED.tsv"
LINES = TABLE.read_text(encoding="utf-8").splitlines() if TABLE.is_file() else []
ROWS = list(csv.DictReader(LINES, delimiter="\t"))
ONE_ECG = ("aecg/hl7_example.xml", "scp/ecgtoolkit_example.scp", "dicom/ecgtoolkit_example.dcm")
POLAR = "csv/polar_h10_ecgrecorder.txt"
if not DATA.is_dir():  # The cases come from the table, so there would be none to skip.
    pytest.skip(WITHOUT_DATA, allow_module_level=True)


def listed(folder):
    return [row["file"] for row in ROWS if row["file"].startswith(folder)]


@pytest.fixture
def files(data):
    return data / "formats"


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["file"])
def test_rate_length_and_amplitude(files, row):
    if not row["samples"]:
        with pytest.raises(ReadError, match="does not conform"):
            read(files / row["file"])
        return
    given = {"rate_hz": 130, "unit": "uV"} if row["file"] == POLAR else {}
    recording = read(files / row["file"], **given)
    lead = recording[canonical_lead(row["measured_lead"]) or row["measured_lead"]]
    count, span_mv = int(row["samples"]), row["p2p_mV"]
    if "calibration pulse" in row["note"]:
        count, span_mv = 5000, row["p2p_first_10s_mV"]
    for label in row["lead_names"].split("|") if row["lead_names"] != "see prucka.inf" else ():
        assert not recording[canonical_lead(label) or label].derived
    assert recording.sampling_rate_hz == float(row["sampling_rate_hz"])
    assert lead.peak_to_peak_mv == pytest.approx(float(span_mv), abs=1e-4)
    if "without gaps" in row["note"]:
        assert np.isfinite(lead.samples).sum() == count < recording.sample_count
    else:
        assert recording.sample_count == count


def test_a_polar_file_without_a_header_is_asked_about(files):
    with pytest.raises(DetailsNeeded, match="--rate HZ and --unit UNIT"):
        read(files / POLAR)


def test_one_ecg_in_three_formats_is_one_recording(files):
    recordings = [read(files / name) for name in ONE_ECG]
    assert len({recording.fingerprint for recording in recordings}) == 1
    for recording in recordings:
        assert recording.patient == Patient("Clark", "SBJ-123", "1953-05-08", "M", 49)
        assert recording.recorded_at == "2002-11-22 09:10:00"
        assert list(recording.device_measurements.values()) == [
            *("148 ms", "120 ms", "420 ms", "443 ms", "44°", "-61°", "86°")
        ]


def test_one_ecg_in_three_formats_gives_identical_findings(files):
    first, *others = (cardioview.analyze(read(files / name)) for name in ONE_ECG)
    for other in others:
        for name, result in first.items():
            assert (other[name].to_json(), other[name].finding) == (
                result.to_json(),
                result.finding,
            )
    statuses = {name: result.status for name, result in first.items()}
    assert statuses == dict.fromkeys(statuses, "ok") | {"heart_sound": "not_applicable"}


@pytest.mark.parametrize(
    ("name", "patient", "heart_rate"),
    [
        ("muse/introecg_mac55.xml", ("MUSE, TESTONE", "FAKE12345", "1900-06-10", "M", 50), 56),
        ("sierra/v104_demo.xml", ("ZZDEMOPTONLY, ADULT", "9999", "1950-01-01", "M", 60), 84),
        ("sierra/v103.xml", ("", "1112010721168bdc", "", "M", 50), 41),
        ("cardiosoft/cardiosoft_v671.xml", (), 74),
    ],
)
def test_details(files, name, patient, heart_rate):
    recording = read(files / name)
    assert recording.patient == Patient(*patient)
    assert recording.device_measurements["Heart rate"] == f"{heart_rate} bpm"


@pytest.mark.parametrize("name", listed("sierra"))
def test_sierra_equals_sierraecg(files, name):
    import sierraecg

    path = files / name
    peer = np.array([lead.samples[:5000] for lead in sierraecg.read_file(str(path)).leads])
    np.testing.assert_allclose(read(path).stack(STANDARD_LEADS), peer * 0.005, atol=1e-6)


def assert_same_signal(recording, label, samples, rate_hz, unit):
    """A signal at another rate than the ECG is compared at the instants that both have."""
    channel = recording[canonical_lead(label) or label]
    ours = channel.samples / (millivolts_per(unit) if channel.kind == "ecg" else 1)
    step = Fraction(recording.sampling_rate_hz / rate_hz).limit_denominator(1000)
    if step < 1 and channel.kind == "ecg":  # A faster lead is filtered before it is thinned.
        samples, step = resample_poly(samples, *step.as_integer_ratio(), padtype="edge"), 1
    ours, samples = ours[:: step.numerator], samples[:: step.denominator]
    # Between a sample and a gap there is nothing to interpolate.
    shared = np.isfinite(ours) | (step == 1)
    assert shared.any() or np.isnan(samples).all()
    np.testing.assert_allclose(ours[shared], samples[shared], rtol=1e-5, atol=1e-4)


@pytest.mark.parametrize("name", [name for name in listed("edf") if "plusD" not in name])
def test_edf_equals_edfio(files, name):
    import edfio

    peer = (edfio.read_bdf if name.endswith("bdf") else edfio.read_edf)(files / name)
    recording = read(files / name)
    assert recording.names("ecg") == tuple(label for label in peer.labels if "ECG" in label)
    for s in peer.signals:
        label = " ".join(s.label.split())
        assert_same_signal(recording, label, s.data, s.sampling_frequency, s.physical_dimension)


@pytest.mark.parametrize("name", [*listed("wfdb"), "../ptbxl/00001.hea", "../mitdb/230.hea"])
def test_wfdb_equals_the_wfdb_package(files, name):
    import wfdb

    peer = wfdb.rdrecord(str((files / name).with_suffix("")), smooth_frames=False)
    recording = read(files / name)
    for label, samples, per_frame, unit in zip(
        peer.sig_name, peer.e_p_signal, peer.samps_per_frame, peer.units, strict=True
    ):
        assert_same_signal(recording, label, samples, peer.fs * per_frame, unit)


def test_annotations_equal_the_wfdb_package(data):
    import wfdb

    peer, marks = wfdb.rdann(str(data / "mitdb/230"), "atr"), read(data / "mitdb/230").annotations
    assert [mark.symbol for mark in marks] == peer.symbol
    assert [mark.note for mark in marks] == [note.rstrip("\0") for note in peer.aux_note]
    assert [round(mark.time_s * 360) for mark in marks] == peer.sample.tolist()


@pytest.mark.parametrize("part", ["a103l.mat", "s0010_re.xyz", "mixedsignals_p.dat"])
def test_any_file_of_a_record_opens_it(files, part):
    recording = read(files / "wfdb" / part)
    assert recording.path.suffix == ".hea"
    assert recording.fingerprint == read(recording.path).fingerprint


def test_catheters_are_not_taken_for_surface_leads(files):
    assert read(files / "prucka/prucka.inf").names("ecg") == STANDARD_LEADS
    bard = read(files / "bard/bard-avnrt.txt")
    assert [c.name for c in bard.channels if c.kind == "ecg" and not c.derived] == [
        "I",
        "III",
        "V1",
    ]
    assert len(bard.names("intracardiac")) == 8


def test_a_folder_gives_each_recording_once(files):
    found = [path.relative_to(files).as_posix() for path in find_recordings(files)]
    assert sorted(found) == sorted(set(listed("")) - {"prucka/prucka.txt"} | {"prucka/prucka.inf"})
