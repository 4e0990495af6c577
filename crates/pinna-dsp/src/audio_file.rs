//! Reading WAV, FLAC, MP3 and Ogg Vorbis; writing WAV.

use std::fs::File;
use std::io::{Cursor, ErrorKind};
use std::path::Path;

use pinna_files::FileError;
use symphonia::core::errors::Error;
use symphonia::core::formats::TrackType;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::well_known::{FORMAT_ID_FLAC, FORMAT_ID_WAVE};
use symphonia::core::io::MediaSourceStream;

use crate::{Binaural, SampleRate, Sound};

/// Samples over all channels: 46 minutes of stereo at 48 kHz, held in 1 GiB.
const MAX_SAMPLES: usize = 1 << 28;
/// 120 dB above full scale. Squares and sums of anything larger overflow single precision.
const MAX_MAGNITUDE: f32 = 1e6;

/// A decoded audio file: at least one sample, all of them finite.
#[derive(Clone, Debug)]
pub struct Recording {
    interleaved: Vec<f32>,
    channels: usize,
    rate: SampleRate,
}

impl Recording {
    /// How many channels the file has.
    pub fn channels(&self) -> usize {
        self.channels
    }

    /// One channel, counted from 0.
    pub fn channel(&self, index: usize) -> Option<Sound> {
        let samples = self.interleaved.iter().skip(index).step_by(self.channels);
        (index < self.channels).then(|| self.sound(samples.copied()))
    }

    /// The mean of the channels.
    pub fn to_mono(&self) -> Sound {
        let frames = self.interleaved.chunks_exact(self.channels);
        self.sound(frames.map(|frame| frame.iter().sum::<f32>() / self.channels as f32))
    }

    fn sound(&self, samples: impl Iterator<Item = f32>) -> Sound {
        Sound { samples: samples.collect(), rate: self.rate }
    }
}

/// Decodes a WAV, FLAC, MP3 or Ogg Vorbis file, recognised by its content.
pub fn read_audio(path: &Path) -> Result<Recording, FileError> {
    let file = File::open(path).map_err(|source| FileError::read(path, source))?;
    let recording = pinna_files::guard_reader(path, || decode(path, file))?;
    let usable = |x: &f32| x.abs() <= MAX_MAGNITUDE;
    if let Some(index) = recording.interleaved.iter().position(|x| !usable(x)) {
        let problem = format!(
            "the sample at {:.3} s is {}, not a finite value on a scale of ±1; \
             export the sound again",
            recording.rate.seconds(index / recording.channels),
            recording.interleaved[index],
        );
        return Err(FileError::malformed(path, problem));
    }
    Ok(recording)
}

fn decode(path: &Path, file: File) -> Result<Recording, FileError> {
    let explain = |error| explain(path, error);
    let stream = MediaSourceStream::new(Box::new(file), Default::default());
    let mut reader = symphonia::default::get_probe()
        .probe(&Hint::new(), stream, Default::default(), Default::default())
        .map_err(explain)?;
    let track = reader.default_track(TrackType::Audio);
    let (track, parameters) = track
        .and_then(|track| Some((track, track.codec_params.as_ref()?.audio()?)))
        .ok_or_else(|| explain(Error::Unsupported("no audio track")))?;
    let mut decoder = symphonia::default::get_codecs()
        .make_audio_decoder(parameters, &Default::default())
        .map_err(explain)?;
    // The lengths that MP3 and Ogg state can be estimates.
    let states_length = [FORMAT_ID_WAVE, FORMAT_ID_FLAC].contains(&reader.format_info().format);
    let (track_id, stated_frames) = (track.id, track.num_frames.filter(|_| states_length));

    let (mut interleaved, mut block) = (Vec::new(), Vec::<f32>::new());
    let mut layout = None;
    loop {
        let packet = match reader.next_packet() {
            Ok(Some(packet)) if packet.track_id == track_id => packet,
            Ok(Some(_)) => continue,
            Ok(None) => break,
            Err(Error::IoError(error)) if error.kind() == ErrorKind::UnexpectedEof => break,
            Err(error) => return Err(explain(error)),
        };
        let decoded = decoder.decode(&packet).map_err(explain)?;
        let found = (decoded.spec().channels().count(), decoded.spec().rate());
        if *layout.get_or_insert(found) != found {
            return Err(explain(Error::Unsupported("its rate or channels change midway")));
        }
        decoded.copy_to_vec_interleaved(&mut block);
        if interleaved.len() + block.len() > MAX_SAMPLES {
            let problem = format!("it holds over {MAX_SAMPLES} samples; use an excerpt");
            return Err(FileError::too_large(path, problem));
        }
        interleaved.extend(&block);
    }

    let Some((channels, hz)) = layout.filter(|_| !interleaved.is_empty()) else {
        return Err(FileError::malformed(path, "it holds no samples; choose another sound"));
    };
    let frames = (interleaved.len() / channels) as u64;
    if let Some(stated) = stated_frames.filter(|&stated| frames < stated) {
        let problem =
            format!("it is cut off after {frames} of {stated} samples; copy or export it again");
        return Err(FileError::malformed(path, problem));
    }
    let rate = SampleRate::new(hz).ok_or_else(|| {
        let range = SampleRate::RANGE_HZ;
        FileError::unsupported(
            path,
            format!("its rate of {hz} Hz is outside {range:?}; resample it"),
        )
    })?;
    Ok(Recording { interleaved, channels, rate })
}

fn explain(path: &Path, error: Error) -> FileError {
    match error {
        Error::IoError(source) if source.kind() != ErrorKind::UnexpectedEof => {
            FileError::read(path, source)
        }
        Error::Unsupported(cause) => FileError::unsupported(
            path,
            format!(
                "cannot be read as audio ({cause}); convert it to WAV, FLAC, MP3 or Ogg Vorbis"
            ),
        ),
        damaged => FileError::malformed(
            path,
            format!("the audio is damaged or cut off ({damaged}); copy or export it again"),
        ),
    }
}

/// How a WAV file stores its samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WavFormat {
    /// Exact, also above full scale.
    Float32,
    /// Half the size, and clipped at full scale.
    Integer16,
}

/// The bytes of a stereo WAV file.
///
/// # Panics
/// If the audio passes the format's limit of 4 GiB.
pub fn encode_wav(audio: &Binaural, format: WavFormat) -> Vec<u8> {
    let (bits_per_sample, sample_format) = match format {
        WavFormat::Float32 => (32, hound::SampleFormat::Float),
        WavFormat::Integer16 => (16, hound::SampleFormat::Int),
    };
    let spec = hound::WavSpec {
        channels: 2,
        sample_rate: audio.rate.hz(),
        bits_per_sample,
        sample_format,
    };
    let data_bytes = audio.frames() * usize::from(bits_per_sample) / 4;
    assert!(data_bytes < u32::MAX as usize - 100, "a WAV file holds at most 4 GiB");
    let mut bytes = Cursor::new(Vec::with_capacity(data_bytes + 100));
    let mut write = || {
        let mut writer = hound::WavWriter::new(&mut bytes, spec)?;
        for (&left, &right) in audio.ears.left.iter().zip(&audio.ears.right) {
            for sample in [left, right] {
                match format {
                    WavFormat::Float32 => writer.write_sample(sample)?,
                    WavFormat::Integer16 => {
                        writer.write_sample((sample * 32768.0).round() as i16)?
                    }
                }
            }
        }
        writer.finalize()
    };
    write().expect("writing whole frames to memory cannot fail");
    bytes.into_inner()
}
