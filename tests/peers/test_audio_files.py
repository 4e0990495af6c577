"""Audio files in and out, against ffmpeg, over codecs, qualities, layouts and flaws."""

import json
import struct
import subprocess

import numpy as np
import pytest
import soundfile
from scipy import signal

from common import program

LAYOUTS = {"mono": 1, "stereo": 2, "3.0": 3, "quad": 4, "5.0": 5, "5.1": 6, "6.1": 7, "7.1": 8}


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "flat.txt").write_text("Preamp: 0 dB\n")


def ffmpeg(*words, data=None):
    command = ["ffmpeg", "-v", "error", "-y", *map(str, words)]
    return subprocess.run(command, input=data, check=True, capture_output=True).stdout


def sound(channels, frames=30_011, seed=1):
    """Each channel has its own noise and tone, so that no two can be exchanged unseen."""
    noise = signal.lfilter(
        [0.02], [1, -0.9], np.random.default_rng(seed).normal(size=(channels, frames))
    )
    tones = 0.2 * np.sin(np.outer(np.arange(1, channels + 1), np.arange(frames)) * 0.004)
    return (noise + tones).T.astype("<f4")


def encode(name, options="", layout="stereo", rate=44_100, samples=None):
    samples = sound(LAYOUTS[layout]) if samples is None else samples
    source = ["-f", "f32le", "-ar", rate, "-ac", samples.shape[1], "-channel_layout", layout]
    ffmpeg(*source, "-i", "-", *options.split(), name, data=samples.tobytes())
    with open(name, "rb") as file:
        return file.read()


def save(name, content):
    with open(name, "wb") as file:
        file.write(content)
    return name


def decoded(name):
    return np.frombuffer(ffmpeg("-i", name, "-f", "f32le", "-"), "<f4")


def probe(name, entry):
    command = ["ffprobe", "-v", "error", "-show_streams", "-of", "json", name]
    return json.loads(subprocess.check_output(command))["streams"][0].get(entry)


def copy(name, *flags, output="out.wav", data=None):
    """Passes a file through an equaliser that does nothing."""
    command = [program(), "eq", "apply", name, "--filters", "flat.txt", "-o", output, *flags]
    done = subprocess.run(command, input=data, capture_output=True)
    return done.returncode, done.stderr.decode(), done.stdout


def read(name, says=""):
    """The samples as Pinna reads them. It must say `says`, or else nothing."""
    code, messages, _ = copy(name)
    assert code == 0 and says in messages and bool(says) == bool(messages), messages
    content = open("out.wav", "rb").read()  # noqa: SIM115
    return np.frombuffer(content[content.index(b"data") + 8 :], "<f4")


def assert_same(found, wanted, limit=1e-6):
    assert len(found) == len(wanted)
    assert np.abs(found - wanted).max() < limit


PCM = {
    "wav": "u8 s16le s24le s32le s64le f32le f64le alaw mulaw",
    "w64": "s16le s24le f32le",
    "aiff": "s8 u8 s16be s16le s24be s32be f32be f64be alaw mulaw",
    "caf": "s8 s16be s16le s24be s24le s32le f32be f32le f64le alaw mulaw",
}
MATRIX = [
    (ending, f"-c:a pcm_{codec}", "stereo", 44_100)
    for ending in PCM
    for codec in PCM[ending].split()
]
MATRIX += [
    ("wav", "-c:a pcm_s24le -rf64 always", "5.1", 96_000),
    ("wav", "-c:a libmp3lame", "stereo", 44_100),
]
MATRIX += [
    ("flac", f"-sample_fmt {bits}", layout, 48_000) for bits in ("s16", "s32") for layout in LAYOUTS
]
MATRIX += [("oga", "-c:a flac", layout, 44_100) for layout in ("mono", "5.1")]
MATRIX += [
    ("ogg", f"-c:a libvorbis -q:a {quality}", layout, 48_000)
    for quality in (0, 3, 9)
    for layout in LAYOUTS
]
MATRIX += [
    ("mp3", options, layout, rate)
    for options in (
        "-q:a 2",
        "-b:a 64k",
        "-q:a 7 -write_xing 0",
        "-q:a 4 -write_id3v1 1 -metadata title=x",
    )
    for layout, rate in (("mono", 8000), ("stereo", 22_050), ("mono", 44_100), ("stereo", 48_000))
]
MATRIX += [("mp2", "", "stereo", 48_000), ("caf", "-c:a alac", "stereo", 44_100)]
MATRIX += [("m4a", "-c:a alac", layout, 48_000) for layout in ("mono", "stereo", "5.1")]


@pytest.mark.parametrize(("ending", "options", "layout", "rate"), MATRIX)
def test_a_file_gives_the_samples_that_ffmpeg_decodes(ending, options, layout, rate):
    encode(f"in.{ending}", options, layout, rate)
    found, wanted = read(f"in.{ending}"), decoded(f"in.{ending}")
    if ending == "ogg":
        # ffmpeg 5 keeps the padding of a last packet that the stream's length leaves out.
        assert len(found) == 30_011 * LAYOUTS[layout]
        found, wanted = found[: len(wanted)], wanted[: len(found)]
    # ffmpeg decodes layer II to 16 bits.
    assert_same(found, wanted, 1e-4 if ending == "mp2" else 1e-5)


@pytest.mark.parametrize("layout", ["mono", "stereo"])
def test_aac_loses_its_priming_and_its_padding(layout):
    # Noise substitution would let each decoder draw its own noise.
    encode("in.m4a", "-c:a aac -aac_pns 0", layout)
    found = read("in.m4a")
    assert len(found) == 30_011 * LAYOUTS[layout]
    assert_same(found, decoded("in.m4a")[: len(found)], 1e-5)


@pytest.mark.parametrize(
    ("name", "options", "layout", "named"),
    [
        ("a.opus", "-ar 48000", "stereo", "Opus"),
        ("a.webm", "-c:a libvorbis", "stereo", "WebM"),
        ("a.aac", "", "stereo", "ADTS"),
        ("a.m4a", "-c:a aac", "5.1", "more than two channels"),
        ("a.wav", "-c:a adpcm_ima_wav", "mono", "IMA ADPCM"),
        ("a.aiff", "-c:a adpcm_ima_qt", "mono", "IMA ADPCM"),
        ("a.au", "", "mono", "Sun AU"),
        ("a.wv", "", "mono", "WavPack"),
        ("a.ac3", "", "stereo", "AC-3"),
    ],
)
def test_a_format_that_is_not_read_is_named(name, options, layout, named):
    encode(name, options, layout)
    code, messages, _ = copy(name)
    assert code == 1 and named in messages and "convert it" in messages, messages


def wav(
    samples, bits=16, mask=None, data_size=None, riff_size=None, frame=None, between=b"", hz=8000
):
    channels, width = samples.shape[1], (bits + 7) // 8
    frame = frame or channels * width
    form = struct.pack("<HHIIHH", 1 if mask is None else 0xFFFE, channels, hz, 0, frame, bits)
    if mask is not None:
        form += struct.pack("<HHII", 22, bits, mask, 1) + bytes.fromhex("00001000800000aa00389b71")
    steps = np.round(samples.astype(float) * 2 ** (bits - 1)).astype("<i4") << (32 - bits)
    data = np.ascontiguousarray(steps).view("u1").reshape(-1, 4)[:, 4 - width :].tobytes()
    size = len(data) if data_size is None else data_size
    body = (
        b"WAVEfmt "
        + struct.pack("<I", len(form))
        + form
        + between
        + b"data"
        + struct.pack("<I", size)
        + data
    )
    return b"RIFF" + struct.pack("<I", len(body) if riff_size is None else riff_size) + body


ID3V1 = b"TAG" + b"x" * 125
ID3V2 = b"ID3\x04\0\0\0\0\0\x0a" + b"\xff" * 10
APE = b"\xff\xfb\x90\x44" + b"APETAGEX" + struct.pack("<IIII", 2000, 36, 1, 0) + bytes(8)
STEREO = sound(2, 900)


@pytest.mark.parametrize(
    ("content", "says"),
    [
        (wav(STEREO, riff_size=0), ""),
        (wav(STEREO, riff_size=100), ""),
        (wav(STEREO, data_size=0xFFFFFFFF), ""),
        (wav(STEREO, data_size=0x7FFFFFFF), ""),
        (wav(STEREO, frame=2), ""),
        (wav(STEREO, between=b"note\x03\0\0\0abc\0"), ""),
        (wav(STEREO, between=b"note\x03\0\0\0abc"), ""),
        (ID3V2 + wav(STEREO) + ID3V1, ""),
        (wav(STEREO, data_size=0), "never finished"),
        (wav(STEREO, data_size=3600 + 36), "may be missing"),
        (wav(STEREO) + wav(STEREO), "joined files"),
        (wav(STEREO) + bytes(range(1, 200)), "lost audio"),
    ],
    ids=range(12),
)
def test_a_flawed_wav_header_loses_nothing_in_silence(content, says):
    assert_same(read(save("in.wav", content), says), STEREO.ravel(), 2**-16 + 1e-7)


@pytest.mark.parametrize("bits", [12, 16, 20, 24, 32])
def test_any_bit_depth_keeps_its_precision(bits):
    assert_same(read(save("in.wav", wav(STEREO, bits))), STEREO.ravel(), 2.0**-bits + 1e-7)


@pytest.mark.parametrize("mask", [None, 0, 0x3F, 0xFFFFFFFF])
def test_256_channels_are_read_with_any_mask_and_257_are_not(mask):
    samples = sound(257, 50)
    assert_same(
        read(save("in.wav", wav(samples[:, :256], mask=mask))), samples[:, :256].ravel(), 2**-15
    )
    assert "limit is 256" in copy(save("in.wav", wav(samples, mask=mask)))[1]


@pytest.mark.parametrize(("hz", "code"), [(3999, 1), (4000, 0), (768_000, 0), (768_001, 1)])
def test_rates_are_read_up_to_their_limits(hz, code):
    assert copy(save("in.wav", wav(STEREO, hz=hz)))[0] == code


@pytest.mark.parametrize("ending", ["flac", "mp3", "ogg"])
@pytest.mark.parametrize("tag", [ID3V1, APE, APE + ID3V1], ids=range(3))
def test_tags_round_a_file_change_nothing(ending, tag):
    content = encode(f"in.{ending}")
    plain = read(f"in.{ending}")
    assert_same(read(save(f"in.{ending}", ID3V2 + content + tag)), plain)


@pytest.mark.parametrize("container", ["wav", "flac", "aiff", "caf", "mp3", "ogg"])
def test_what_was_written_to_a_pipe_is_read_from_one(container):
    encode("in.wav")
    content = ffmpeg("-i", "in.wav", "-f", container, "-")
    code, _, written = copy("-", output="-", data=content)
    found = np.frombuffer(written[written.index(b"data") + 8 :], "<f4")
    assert code == 0 and 30_011 <= len(found) / 2 < 33_000
    # ffmpeg cannot read the AIFF that it streams, which holds its input to 16 bits.
    wanted = decoded("in.wav" if container == "aiff" else save("piped", content))
    assert_same(found[: len(wanted)], wanted[: len(found)], 1e-4)


@pytest.mark.parametrize(("ending", "says"), [("mp3", "joined files"), ("ogg", "chained")])
def test_joined_files_are_read_in_turn_unless_they_change(ending, says):
    parts = [encode(f"{seed}.{ending}", samples=sound(2, seed=seed)) for seed in (1, 2)]
    wanted = np.concatenate([read(f"{seed}.{ending}") for seed in (1, 2)])
    assert_same(read(save("both", b"".join(parts)), says), wanted)
    for other in (encode(f"3.{ending}", layout="mono"), encode(f"3.{ending}", rate=48_000)):
        code, messages, _ = copy(save("both", parts[0] + other))
        assert code == 1 and "at 0.68 s changes" in messages, messages


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.flac", ""),
        ("a.mp3", ""),
        ("a.ogg", "-page_duration 50000"),
        ("a.m4a", "-movflags faststart"),
        ("a.aiff", ""),
    ],
)
def test_lost_bytes_are_never_passed_over(name, options):
    content = encode(name, options)
    cut = 2 * len(content) // 3
    for damaged in (content[:cut], content[:cut] + content[cut + 700 :]):
        messages = copy(save(name, damaged))[1]
        assert "cut off" in messages or "damaged" in messages, messages


@pytest.mark.parametrize("output", ["out.wav", "out.flac"])
def test_the_layout_and_the_samples_survive_in_either_output(output):
    samples = sound(6, 5000)
    assert copy(save("in.wav", wav(samples, 24, mask=0x707)), output=output)[0] == 0
    assert probe(output, "channel_layout") == "6.0"
    assert probe(output, "codec_name") == ("flac" if "flac" in output else "pcm_f32le")
    assert_same(decoded(output), samples.ravel(), 2**-23)


def test_an_ending_that_cannot_be_honoured_is_refused(tmp_path):
    code, messages, _ = copy(save("in.wav", wav(STEREO)), output="out.mp3")
    assert code == 1 and "cannot be written as MP3" in messages
    assert "up to 8 channels" in copy(save("in.wav", wav(sound(9, 50))), output="out.flac")[1]
    assert not list(tmp_path.glob("*out*"))


def test_gain_and_normalising_set_the_level_and_flac_never_clips(tmp_path):
    save("in.wav", wav(STEREO))
    plain = read("in.wav")
    assert "above full scale" in copy("in.wav", "--gain", "20")[1]
    assert_same(decoded("out.wav"), 10 * plain, 1e-5)
    code, messages, _ = copy("in.wav", "--gain", "20", output="out.flac")
    assert code == 1 and "would clip" in messages and not (tmp_path / "out.flac").exists()
    for flag, peak_db in (("--normalise", -1), ("--normalise=-12", -12)):
        assert copy("in.wav", flag, output="out.flac")[0] == 0
        assert_same(decoded("out.flac"), plain / np.abs(plain).max() * 10 ** (peak_db / 20))


def libsndfile_kinds():
    for container in ("WAV", "WAVEX", "W64", "RF64", "AIFF", "CAF", "FLAC"):
        for coding in soundfile.available_subtypes(container):
            if coding.startswith(("PCM", "FLOAT", "DOUBLE", "ALAC", "ALAW", "ULAW")):
                yield container, coding


@pytest.mark.parametrize(("container", "coding"), list(libsndfile_kinds()))
def test_what_libsndfile_writes_gives_its_samples(container, coding):
    tones = 0.4 * np.sin(np.outer(np.arange(9001), [0.05, 0.11]))
    soundfile.write("in.bin", tones, 48_000, coding, format=container)
    assert_same(read("in.bin"), soundfile.read("in.bin")[0].ravel(), 1e-6)
