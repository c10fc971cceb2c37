"""What the specifications allow beyond the plainest file of each format."""

import base64
import copy
import struct

import numpy as np
import pytest
from scipy.io import savemat

from cardioview.errors import ReadError
from cardioview.io import DetailsNeeded, read
from tests.io import makers
from tests.io.makers import LEADS, STEP_MV, saved

COUNTS = makers.heartbeats()
MV = COUNTS * STEP_MV


def assert_leads(recording, wanted=MV, leads=LEADS):
    np.testing.assert_allclose(recording.stack(leads), wanted, atol=1e-5)


def rewritten(path, old, new):
    content = path.read_bytes()
    assert old in content
    return saved(path, content.replace(old, new))


def test_dicom_sensitivity_correction_baseline_unit_and_padding(tmp_path):
    counts = COUNTS.copy()
    counts[0, 5] = -32768
    dataset = makers.dicom_dataset(counts)
    group = dataset.WaveformSequence[0]
    group.add_new("WaveformPaddingValue", "OW", struct.pack("<h", -32768))
    first = group.ChannelDefinitionSequence[0]
    first.ChannelSensitivity, first.ChannelSensitivityCorrectionFactor = 0.01, 1.5
    first.ChannelBaseline, first.ChannelSensitivityUnitsSequence[0].CodeValue = 0.25, "mV"
    wanted = MV.copy()
    wanted[0] = COUNTS[0] * 0.015 + 0.25
    wanted[0, 5] = np.nan
    assert_leads(read(makers.save_dicom(tmp_path, dataset)), wanted)


@pytest.mark.parametrize(
    ("code", "meaning"),
    [("2:1", ""), ("x", "I"), ("x", "Lead I (Einthoven)"), ("MDC_ECG_LEAD_I", "")],
)
def test_dicom_leads_coded_or_named(tmp_path, code, meaning):
    dataset = makers.dicom_dataset(COUNTS[:1])
    source = dataset.WaveformSequence[0].ChannelDefinitionSequence[0].ChannelSourceSequence[0]
    source.CodeValue, source.CodeMeaning = code, meaning
    assert read(makers.save_dicom(tmp_path, dataset)).names() == ("I",)


def test_dicom_hemodynamic_groups_at_two_rates_beside_a_median_beat(tmp_path):
    dataset = makers.dicom_dataset(COUNTS)
    median = makers.dicom_dataset(COUNTS[:, :300] + 9).WaveformSequence[0]
    median.MultiplexGroupLabel = "MEDIAN BEAT"
    pressure = makers.dicom_dataset(np.full((1, 200), 20, "<i2")).WaveformSequence[0]
    pressure.SamplingFrequency = 100
    channel = pressure.ChannelDefinitionSequence[0]
    channel.ChannelLabel, channel.ChannelSourceSequence[0].CodeValue = "AO", "G-DB22"
    channel.ChannelSensitivityUnitsSequence[0].CodeValue = "mm[Hg]"
    dataset.WaveformSequence = [median, pressure, copy.deepcopy(dataset.WaveformSequence[0])]
    recording = read(makers.save_dicom(tmp_path, dataset))
    assert_leads(recording)
    aorta = recording["AO"]
    assert (aorta.kind, aorta.unit, set(aorta.samples)) == ("other", "mmHg", {100})


@pytest.mark.parametrize(
    "syntax", ["1.2.840.10008.1.2", "1.2.840.10008.1.2.1.99", "1.2.840.10008.1.2.2"]
)
def test_dicom_transfer_syntaxes(tmp_path, syntax):
    dataset = makers.dicom_dataset(COUNTS.astype(">i2" if syntax.endswith("2.2") else "<i2"))
    dataset.file_meta.TransferSyntaxUID = syntax
    assert_leads(read(makers.save_dicom(tmp_path, dataset)))


def test_aecg_leads_recorded_one_group_after_another(tmp_path):
    sets = makers.aecg_set(["V1"], COUNTS[6:7, :500], "20021122091001.000")
    sets += makers.aecg_set(["II"], COUNTS[1:2]) + makers.aecg_set(["II"], COUNTS[1:2, :500])
    late = np.r_[np.full(500, np.nan), MV[6, :500]]
    assert_leads(read(makers.aecg_file(tmp_path, sets)), [MV[1], late], ["II", "V1"])


def test_aecg_origin_and_units(tmp_path):
    path = rewritten(makers.aecg(tmp_path, COUNTS), b'"0" unit="uV"', b'"0.5" unit="mV"')
    recording = read(rewritten(path, b'"0.002" unit="s"', b'"4" unit="ms"'))
    assert recording.sampling_rate_hz == 250
    assert_leads(recording, MV + 0.5)


@pytest.mark.parametrize("coding", ["Plain", "Base64"])
def test_sierra_without_compression(tmp_path, coding):
    content = makers.joined(COUNTS.ravel(), " ")
    if coding == "Base64":
        content = base64.b64encode(COUNTS.tobytes()).decode()
    assert_leads(
        read(makers.sierra_file(tmp_path, COUNTS.shape, f'dataencoding="{coding}"', content))
    )


@pytest.mark.parametrize("make", [makers.sierra, makers.aecg, makers.dicom])
def test_a_calibration_pulse_is_trimmed_and_a_plain_last_second_is_not(tmp_path, make):
    tail = np.zeros((12, 500), "<i2")
    assert read(make(tmp_path, np.c_[COUNTS, tail])).duration_s == 3
    tail[:, 350:450] = 200
    assert_leads(read(make(tmp_path, np.c_[COUNTS, tail])))


def test_muse_in_a_code_page_with_a_decimal_comma(tmp_path):
    path = rewritten(makers.muse(tmp_path, COUNTS), b"PerBit>5<", b"PerBit>2,5<")
    rewritten(path, b"ISO-8859-1", b"windows-1250")
    recording = read(rewritten(path, b"Roe", "Dvořák".encode("cp1250")))
    assert_leads(recording, MV / 2)
    assert (recording.patient.name, recording.device_measurements) == (
        "Dvořák, Jane",
        {"PR": "160 ms"},
    )


def test_muse_checksum(tmp_path):
    start = base64.b64encode(COUNTS[0, :24].tobytes())
    with pytest.raises(ReadError, match="Lead I is damaged"):
        read(rewritten(makers.muse(tmp_path, COUNTS), start, start[::-1]))


def test_edf_discontinuous_records_are_placed_in_time(tmp_path):
    path = rewritten(makers.edf(tmp_path, COUNTS), b"EDF+C", b"EDF+D")
    recording = read(rewritten(path, b"+1\x14\x14", b"+3\x14\x14"))
    assert_leads(recording, np.c_[MV[:, :500], np.full((12, 1000), np.nan), MV[:, 500:]])
    assert "interrupted" in recording.warnings[0]


def test_edf_still_being_recorded(tmp_path):
    path = makers.edf(tmp_path, COUNTS)
    content = path.read_bytes()
    assert_leads(read(saved(path, content[:236] + b"-1      " + content[244:] + bytes(9))))


def test_edf_ecg_among_other_channels_at_other_rates(tmp_path):
    import edfio

    noise = np.random.default_rng(0).normal(size=2000)
    edfio.Edf(
        [
            edfio.EdfSignal(noise, 1000, label="C3-A2", physical_dimension="uV"),
            edfio.EdfSignal(MV[1] / 1000, 500, label="EKG", physical_dimension="V"),
            edfio.EdfSignal(noise[:2], 1, label="SpO2", physical_dimension="%"),
        ]
    ).write(tmp_path / "sleep.edf")
    recording = read(tmp_path / "sleep.edf")
    assert (recording.sampling_rate_hz, recording.names("ecg")) == (500, ("EKG",))
    np.testing.assert_allclose(recording["EKG"].samples, MV[1], atol=1e-4)


def test_ishne_lead_fault_is_a_gap(tmp_path):
    counts, wanted = COUNTS.copy(), MV.copy()
    counts[3, 10:20], wanted[3, 10:20] = -32768, np.nan
    assert_leads(read(makers.ishne(tmp_path, counts)), wanted)


@pytest.mark.parametrize("make", [makers.bard, makers.cardiolab])
def test_ep_lab_channels_and_windows_line_ends(tmp_path, make):
    path = make(tmp_path, COUNTS[:4], leads=("aVF", "CS 1-2", "A1-A2", "P1"))
    recording = read(rewritten(path, b"\n", b"\r\n"))
    kinds = [channel.kind for channel in recording.channels]
    assert kinds == ["ecg", "intracardiac", "intracardiac", "other"]


def test_bard_range_is_per_channel(tmp_path):
    path = makers.bard(tmp_path, COUNTS[:2])
    recording = read(rewritten(path, b"Label: II\nRange: 163.84mv", b"Label: II\nRange: .5mv"))
    assert_leads(recording, [MV[0], COUNTS[1] * 0.5 / 32768], ["I", "II"])


@pytest.mark.parametrize("leads", [1, 12])
def test_cardiolab_with_decimal_commas(tmp_path, leads):
    path = makers.cardiolab(tmp_path, COUNTS[:leads])
    rewritten(tmp_path / "a.txt", b".", b",")
    assert_leads(read(path), MV[:leads], LEADS[:leads])


@pytest.mark.parametrize(
    "header",
    [
        'Name,Erika Muster\nGeburtstag,"08.05.1953"\nAufzeichnungsdatum,2024-01-24 07:04:49 +0100\n'
        'Gerät,"Watch6,7"\nMessrate,511,562 Hertz\n\n\nAbleitung,Ableitung I\nEinheit,µV\n\n',
        "Nom,Erika Muster\nDate de naissance,8 mai 1953\nDate,2024-01-24 07:04:49 +0100\n"
        'Fréquence,"511,562\u00a0hertz"\n\nDérivation,Dérivation\u00a0I\nUnité,µV\n\n',
        "名前,Erika Muster\n生年月日,1953/05/08\n記録日,2024-01-24 07:04:49 +0900\n"
        'デバイス,"Watch6,7"\nサンプルレート,511.562ヘルツ\n\nリード,リードI\n単位,µV\n\n',
    ],
    ids=["de", "fr", "ja"],
)
def test_apple_watch_in_other_languages(tmp_path, header):
    recording = read(saved(tmp_path / "a.csv", header + '-180,596\n12\n7\n"1,5"\n−1200,25\n'))
    assert_leads(recording, [[-0.180596, 0.012, 0.007, 0.0015, -1.20025]], ["I"])
    assert (recording.sampling_rate_hz, recording.patient.name) == (511.562, "Erika Muster")


def test_polar_sensor_logger(tmp_path):
    content = "Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]\n" + "".join(
        f"2024-01-24T07:04:{n // 73 * 0.561:06.3f};{599616000000000000 + round(n * 1e9 / 130)};"
        f"{n * 1000 / 130:.6f};{count * 5}\n"
        for n, count in enumerate(COUNTS[1].tolist())
    )
    recording = read(saved(tmp_path / "a.txt", content))
    assert (recording.format, recording.sampling_rate_hz) == ("Polar", 130)
    assert_leads(recording, MV[1:2], ["ecg"])


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ({"I": MV[0], "II": MV[1], "t": np.arange(1000) / 500, "units": "mV"}, {}),
        ({"rec": {"data": MV[:2].T, "Fs": 500, "unit": "mV", "labels": ["I ", "II"]}}, {}),
        ({"val": COUNTS[:2] * 5, "fs": 500, "unit": "uV", "leads": ["I ", "II"]}, {"format": "4"}),
        (
            {
                "data": MV[:2].T,
                "isi": 2,
                "isi_units": "ms",
                "units": ["mV", "mV"],
                "labels": ["I ", "II"],
            },
            {},
        ),
    ],
    ids=["vectors", "structure", "level 4", "biopac"],
)
def test_matlab_layouts(tmp_path, content, options):
    savemat(tmp_path / "a.mat", content, **options)
    recording = read(tmp_path / "a.mat")
    assert recording.sampling_rate_hz == 500
    assert_leads(recording, MV[:2], ["I", "II"])


def test_a_bare_matlab_matrix_is_asked_about(tmp_path):
    savemat(tmp_path / "a.mat", {"val": COUNTS * 5})
    with pytest.raises(DetailsNeeded) as needed:
        read(tmp_path / "a.mat")
    assert needed.value.question.missing == ("rate", "unit", "leads")
    assert_leads(read(tmp_path / "a.mat", rate_hz=500, unit="uV", leads=LEADS))


@pytest.mark.parametrize(
    ("name", "subtype", "rate_hz"),
    [
        ("a.wav", "PCM_U8", 4000),
        ("a.wav", "PCM_24", 96000),
        ("a.wav", "FLOAT", 2000),
        ("a.flac", "PCM_16", 44100),
        ("a.ogg", "VORBIS", 8000),
        ("a.ogg", "OPUS", 48000),
        ("a.aiff", "PCM_32", 11025),
        ("a.mp3", "MPEG_LAYER_III", 16000),
    ],
)
@pytest.mark.parametrize("second", [None, 1, 0, -1], ids=["mono", "stereo", "silent", "inverted"])
def test_sound_keeps_its_pitch_and_volume(tmp_path, name, subtype, rate_hz, second):
    import soundfile

    tone = 0.5 * np.sin(2 * np.pi * 80 * np.arange(rate_hz) / rate_hz)
    frames = tone if second is None else np.c_[tone, second * tone]
    soundfile.write(tmp_path / name, frames, rate_hz, subtype)
    recording = read(tmp_path / name)
    sound = recording["PCG"].samples
    assert (recording.sampling_rate_hz, recording["PCG"].kind) == (rate_hz, "pcg")
    assert np.abs(np.fft.rfft(sound, rate_hz)).argmax() == 80
    assert sound.std() == pytest.approx(tone.std(), rel=0.1)


def test_wfdb_sound_beside_its_ecg_and_other_signals(tmp_path):
    path = makers.wfdb(tmp_path, COUNTS[:3])
    for old, new in (b" I\n", b" PCG\n"), (b" III\n", b" PLETH\n"), (b"/mV", b"/mv"):
        rewritten(path, old, new)
    kinds = {channel.name: channel.kind for channel in read(path).channels}
    assert kinds == {"II": "ecg", "PCG": "pcg", "PLETH": "other"}


def test_wfdb_record_whose_sound_is_a_wav_file(tmp_path):
    """As the PhysioNet/CinC Challenge 2016 stores a heart sound beside its ECG."""
    path = makers.audio(tmp_path, COUNTS)
    saved(tmp_path / "a.dat", COUNTS[1].tobytes())
    header = "a 2 500 1000\na.wav 16+44 1 16 0 0 0 0 PCG\na.dat 16 200 16 0 0 0 0 ECG\n"
    saved(tmp_path / "a.hea", header)
    recording = read(path)
    assert (recording.names("pcg"), recording.names("ecg")) == (("PCG",), ("ECG",))
    assert_leads(recording, [COUNTS[0], MV[1]], ["PCG", "ECG"])
