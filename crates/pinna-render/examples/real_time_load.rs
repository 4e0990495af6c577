//! Times a room of moving sources, and a field with a turning head, on one thread in blocks of 128.
//! It prints the share of each block's duration that they take, on average and in the slowest thousandth.

use std::error::Error;
use std::hint::black_box;
use std::sync::Arc;
use std::time::Instant;

use pinna_dsp::{BFormat, Ears, Random, SampleRate};
use pinna_hrtf::{Degrees, Domain, HrirSet, Interpolator, Method, Orientation};
use pinna_render::{AmbisonicDecoder, AmbisonicRenderer, RoomDescription, RoomRenderer};

const RATE: SampleRate = SampleRate::HZ_48000;
const BLOCK: usize = 128;
const BLOCKS: usize = 7500;
const SOURCES: usize = 16;

/// The mean and the 99.9th percentile. `render` gets the time in seconds and the head.
fn load(mut render: impl FnMut(f64, Orientation, Ears<&mut [f32]>)) -> [f64; 2] {
    let (mut left, mut right) = ([0.0; BLOCK], [0.0; BLOCK]);
    let mut shares = Vec::with_capacity(BLOCKS);
    for block in 0..BLOCKS {
        let time_s = RATE.seconds(block * BLOCK);
        let [yaw, pitch, roll] = [60.0, 20.0, 10.0].map(|most| Degrees(most * time_s.sin()));
        let began = Instant::now();
        let head = Orientation::from_yaw_pitch_roll(yaw, pitch, roll).unwrap_or_default();
        render(time_s, head, Ears::new(&mut left, &mut right));
        black_box((&left, &right));
        shares.push(began.elapsed().as_secs_f64() / RATE.seconds(BLOCK));
    }
    shares.sort_by(f64::total_cmp);
    [shares.iter().sum::<f64>() / BLOCKS as f64, shares[BLOCKS - 1 - BLOCKS / 1000]]
}

fn main() -> Result<(), Box<dyn Error>> {
    let set = HrirSet::kemar().resampled(RATE);
    let interpolator = Arc::new(Interpolator::new(&set, Method::default(), Domain::default()));
    let noise = Random::new(1, "benchmark", 0).normal(64 * BLOCK);

    let room = RoomDescription::new([11.0, 7.5, 3.4], 0.9).room()?;
    let mut renderer = RoomRenderer::new(&set, interpolator.clone(), &room, SOURCES, BLOCK);
    let inputs: Vec<_> = noise.chunks(BLOCK).take(SOURCES).collect();
    let in_room = load(|time_s, head, output| {
        for source in 0..SOURCES {
            let (sine, cosine) = (0.5 * time_s + source as f64).sin_cos();
            renderer.set_source(source, [5.5 + 4.0 * cosine, 3.7 + 3.0 * sine, 1.7]);
        }
        renderer.set_head(head);
        renderer.process(&inputs, output);
    });

    let decoder = AmbisonicDecoder::new(&interpolator, AmbisonicDecoder::MAX_ORDER);
    let mut renderer =
        AmbisonicRenderer::new(&decoder, BFormat::AmbiX, BLOCK).ok_or("no such field")?;
    let field = load(|_, head, output| {
        renderer.set_head(head);
        renderer.process(&noise, output);
    });
    println!(
        "{{\"room_load\": {in_room:.3?}, \"field_load\": {field:.3?}, \"speedup\": {:.1}}}",
        1.0 / in_room[0].max(field[0])
    );
    Ok(())
}
