//! Rendering inside an audio callback. Run it with
//! `cargo run --release -p pinna-render --example audio_callback -- circle.wav`.
//!
//! A loop stands in for the sound card. With a library such as cpal, hand it `callback` instead.

use std::error::Error;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use pinna_dsp::{Ears, SampleRate, WavWriter, water_drop};
use pinna_hrtf::{Degrees, Direction, Domain, HrirSet, Interpolator, Method};
use pinna_render::{Position, StreamingRenderer};

const BLOCK: usize = 128;
const BLOCKS: usize = 2250;

fn main() -> Result<(), Box<dyn Error>> {
    let output = PathBuf::from(std::env::args_os().nth(1).ok_or("name a WAV file to write")?);
    let rate = SampleRate::new(48_000).ok_or("unusable sample rate")?;

    // All that allocates happens before the stream starts.
    let set = HrirSet::kemar().resampled(rate);
    let interpolator = Arc::new(Interpolator::new(&set, Method::default(), Domain::best_for(&set)));
    let mut renderer = StreamingRenderer::new(interpolator, BLOCK);
    let sound = water_drop(rate, 1).samples;
    let mut source = sound.iter().copied().cycle();

    // Other threads steer through an atomic, so the callback never waits for a lock.
    let azimuth_bits = AtomicU64::new(0);
    let mut callback = |interleaved: &mut [f32]| {
        let azimuth = Degrees(f64::from_bits(azimuth_bits.load(Ordering::Relaxed)));
        if let Ok(direction) = Direction::from_azimuth_elevation(azimuth, Degrees(0.0)) {
            renderer.set_position(Position::towards(direction));
        }
        // A sound card may ask for any number of frames.
        for frames in interleaved.chunks_mut(2 * BLOCK) {
            let [mut input, mut left, mut right] = [[0.0; BLOCK]; 3];
            let input = &mut input[..frames.len() / 2];
            input.fill_with(|| source.next().unwrap_or(0.0));
            renderer.process(input, Ears::new(&mut left, &mut right));
            for (index, frame) in frames.chunks_exact_mut(2).enumerate() {
                frame.copy_from_slice(&[left[index], right[index]]);
            }
        }
    };

    let mut file = WavWriter::create(&output, rate, BLOCKS * BLOCK)?;
    for block in 0..BLOCKS {
        azimuth_bits.store((360.0 * block as f64 / BLOCKS as f64).to_bits(), Ordering::Relaxed);
        let mut interleaved = [0.0; 2 * BLOCK];
        callback(&mut interleaved);
        let [left, right] = [0, 1]
            .map(|ear| std::array::from_fn::<_, BLOCK, _>(|frame| interleaved[2 * frame + ear]));
        file.write(Ears::new(&left, &right))?;
    }
    Ok(file.finish()?)
}
