//! WAV files, built byte by byte from the format's description.

use pinna_dsp::*;

const SAMPLES: [f32; 4] = [0.5, -0.25, 0.125, 0.0];

fn wav(chunk_bytes: usize, is_float: bool, bits: u16, samples: &[f32]) -> Vec<u8> {
    let tag: u16 = if is_float { 3 } else { 1 };
    let mut format = Vec::new();
    format.extend(if chunk_bytes == 40 { 0xfffe } else { tag }.to_le_bytes());
    format.extend(2u16.to_le_bytes());
    format.extend(44_100u32.to_le_bytes());
    format.extend((44_100 * u32::from(bits) / 4).to_le_bytes());
    format.extend(
        [bits / 4, bits, chunk_bytes.saturating_sub(18) as u16, bits, 3, 0, tag]
            .map(u16::to_le_bytes)
            .concat(),
    );
    format.extend(b"\0\0\0\0\x10\0\x80\0\0\xaa\0\x38\x9b\x71");
    format.truncate(chunk_bytes);
    let encode = |&x: &f32| match (is_float, bits) {
        (true, 32) => x.to_le_bytes().to_vec(),
        (true, _) => f64::from(x).to_le_bytes().to_vec(),
        (false, _) => ((f64::from(x) * 2f64.powi(31)) as i32).to_le_bytes()
            [4 - usize::from(bits / 8)..]
            .to_vec(),
    };
    let data: Vec<u8> = samples.iter().flat_map(encode).collect();
    let chunk =
        |name: &[u8], body: &[u8]| [name, &(body.len() as u32).to_le_bytes(), body].concat();
    chunk(b"RIFF", &[b"WAVE".to_vec(), chunk(b"fmt ", &format), chunk(b"data", &data)].concat())
}

fn read(bytes: &[u8]) -> Result<Recording, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a sound.wav");
    std::fs::write(&path, bytes).unwrap();
    read_audio(&path).map_err(|error| error.to_string())
}

#[test]
fn every_format_chunk_and_sample_type_loads() {
    for chunk_bytes in [16, 18, 40] {
        for (is_float, bits) in [(false, 16), (false, 24), (false, 32), (true, 32), (true, 64)] {
            let recording = read(&wav(chunk_bytes, is_float, bits, &SAMPLES));
            let recording =
                recording.unwrap_or_else(|error| panic!("{chunk_bytes}, {bits}: {error}"));
            assert_eq!(recording.channel(1).unwrap().samples, [-0.25, 0.0]);
            let mono = recording.to_mono();
            assert_eq!((mono.samples, mono.rate.hz()), (vec![0.125, 0.0625], 44_100));
        }
    }
}

#[test]
fn a_long_format_chunk_needs_no_extensible_tag() {
    for (is_float, tag) in [(false, 1), (true, 3)] {
        let mut bytes = wav(40, is_float, 32, &SAMPLES);
        bytes[20..22].copy_from_slice(&[tag, 0]);
        assert_eq!(read(&bytes).unwrap().to_mono().samples, [0.125, 0.0625]);
    }
}

#[test]
fn broken_files_are_refused_by_name_and_cause() {
    let whole = wav(16, false, 16, &[0.5; 20_000]);
    for (bytes, cause) in [
        (&whole[..10_000], "cut off"),
        (&whole[..30], "cut off"),
        (&wav(16, false, 16, &[]), "no samples"),
        (&wav(16, true, 32, &[0.0, f32::NAN]), "not a finite value"),
        (b"time,azimuth,elevation\n0,0,0\n", "cannot be read as audio"),
        (b"", "cannot be read as audio"),
    ] {
        let message = read(bytes).unwrap_err();
        assert!(message.contains("a sound.wav") && message.contains(cause), "{message}");
    }
}

#[test]
fn float_output_keeps_samples_above_full_scale() {
    let ears = Ears::new(vec![1.5, 1e-9], vec![-3.0, 0.1]);
    let audio = Binaural { ears: ears.clone(), rate: SampleRate::new(96_000).unwrap() };
    let recording = read(&encode_wav(&audio, WavFormat::Float32)).unwrap();
    assert_eq!(Ears::new(0, 1).map(|channel| recording.channel(channel).unwrap().samples), ears);
}
