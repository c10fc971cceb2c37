import struct

import numpy as np
import pytest

from cardioview.errors import ReadError
from cardioview.io import read
from tests.io import makers
from tests.io.makers import default_huffman, differences, scp_file, scp_leads, scp_samples

DEFAULT_TABLE = struct.pack("<H", 19999)


def lead_one(folder, sections):
    recording = read(scp_file(folder, sections))
    return np.rint(recording["I"].samples / makers.STEP_MV, dtype=float), recording


@pytest.mark.parametrize("order", [0, 1, 2])
@pytest.mark.parametrize("coded", [False, True])
def test_differences_with_and_without_huffman_codes(tmp_path, order, coded):
    counts = np.array([900, -3, 0, 8, -8, 9, 127, -128, 128, -9000, 5])
    steps = differences(counts, order)
    content = default_huffman(steps) if coded else steps.tobytes()
    sections = {3: scp_leads((1, counts.size)), 6: scp_samples([content], order)}
    found, _ = lead_one(tmp_path, sections | ({2: DEFAULT_TABLE} if coded else {}))
    assert found.tolist() == counts.tolist()


def own_tables():
    def table(*codes):
        return struct.pack("<H", len(codes)) + b"".join(
            struct.pack("<BBBhI", len(bits), len(bits) + extra, mode, value, int(bits[::-1], 2))
            for bits, extra, mode, value in codes
        )

    first = table(("0", 0, 1, 7), ("10", 4, 1, 0), ("110", 0, 0, 2))
    second = table(("0", 0, 1, -50), ("1", 0, 0, 1))
    bits = ["0", "10" + "1101", "110", "0", "0", "1", "0"]
    return {
        2: struct.pack("<H", 2) + first + second,
        3: scp_leads((1, 5)),
        6: scp_samples([makers.packed("".join(bits))]),
    }


def test_tables_of_its_own_and_switching_between_them(tmp_path):
    assert lead_one(tmp_path, own_tables())[0].tolist() == [7, -3, -50, -50, 7]


def compressed(factor):
    """A slow ramp with a spike at samples 43 and 123, which the reference beat holds."""
    ramp, beat = np.arange(160) * 2, np.array([0, 10, 400, -90, 0])
    truth = ramp.copy()
    truth[40:45] += beat
    truth[120:125] += beat
    stretches = np.split(ramp, [40, 48, 120, 128])
    stretches[::2] = [part.reshape(-1, factor).mean(axis=1) for part in stretches[::2]]
    zones = struct.pack("<H3IH3I", 0, 41, 43, 45, 0, 121, 123, 125)
    return truth, {
        2: DEFAULT_TABLE,
        3: scp_leads((1, 160), subtracted=1),
        4: struct.pack("<3H", 10, 3, 2) + zones + struct.pack("<4I", 41, 48, 121, 128),
        5: scp_samples([default_huffman(differences(beat, 1))], 1),
        6: scp_samples(
            [default_huffman(differences(np.concatenate(stretches), 2))],
            order=2,
            interval_us=2000 * factor,
            bimodal=factor > 1,
        ),
    }


@pytest.mark.parametrize("factor", [1, 4])
def test_reference_beat_subtraction_and_bimodal_compression(tmp_path, factor):
    truth, sections = compressed(factor)
    found, recording = lead_one(tmp_path, sections)
    assert recording.sampling_rate_hz == 500
    assert found[2:-2].tolist() == truth[2:-2].tolist()
    assert any("125 samples a second" in warning for warning in recording.warnings) == (factor > 1)


def test_measurements_leave_out_what_was_not_measured(tmp_path):
    block = struct.pack("<5H3h", 29999, 29999, 400, 496, 800, 29999, -30, 45)
    section = struct.pack("<BBHH", 1, 0, 800, 0) + block + struct.pack("<H2x3H", 2, 75, 0, 447)
    assert lead_one(tmp_path, own_tables() | {7: section})[1].device_measurements == {
        "Heart rate": "75 bpm",
        "RR": "800 ms",
        "QRS": "96 ms",
        "QT": "400 ms",
        "QTc": "447 ms",
        "QRS axis": "-30°",
        "T axis": "45°",
    }


def test_changed_samples_are_refused_and_a_changed_name_is_noted(tmp_path):
    path = makers.scp(tmp_path, makers.heartbeats())
    whole = path.read_bytes()
    path.write_bytes(whole.replace(b"Roe", b"XXX"))
    assert "patient's details do not match" in read(path).warnings[0]
    path.write_bytes(whole[:-50] + bytes([whole[-50] ^ 1]) + whole[-49:])
    with pytest.raises(ReadError, match="section 6 does not match its checksum"):
        read(path)


@pytest.mark.parametrize("sections", [own_tables(), compressed(4)[1]], ids=["tables", "bimodal"])
def test_damage_behind_a_right_checksum_is_refused_by_the_parser_itself(tmp_path, sections):
    rng, causes = np.random.default_rng(4), []
    for _ in range(200):
        number = rng.choice(list(sections))
        changed = bytearray(sections[number])
        changed[rng.integers(len(changed))] = rng.choice([0, 255, rng.integers(256)])
        try:
            read(scp_file(tmp_path, sections | {number: bytes(changed)}))
        except ReadError as error:
            causes.append(error.__cause__)
    assert set(causes) == {None}
