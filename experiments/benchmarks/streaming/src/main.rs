//! Times one source in blocks of 128 samples on one thread, against the `sofar` crate.
//!
//! Both use KEMAR at its own rate. A moving source gets a new filter every 256 samples and fades
//! to it over that time, so each side interpolates, transforms and convolves equally often.

use std::error::Error;
use std::hint::black_box;
use std::sync::Arc;
use std::time::Instant;

use pinna_dsp::{Ears, Random};
use pinna_hrtf::{Degrees, Direction, Domain, HrirSet, Interpolator, Method, SofaFile};
use pinna_render::{Position, StreamingRenderer};
use sofar::reader::{Filter, OpenOptions};
use sofar::render::{FilterTransition, Renderer, RendererPlan};

const BLOCK: usize = 128;
const FADE: usize = 256;
const BLOCKS: usize = 20_000;
const ROUNDS: usize = 9;
/// For the count of sources: enough that they do not all fit the processor's nearest caches.
const CROWD: usize = 256;

/// A quarter turn a second, while rising and falling.
fn direction(block: usize, source: usize) -> Direction {
    let time_s = (block * BLOCK) as f64 / 44_100.0 + source as f64 * 0.37;
    let (azimuth, elevation) = (Degrees(90.0 * time_s), Degrees(30.0 * time_s.sin()));
    Direction::from_azimuth_elevation(azimuth, elevation).expect("the elevation is within range")
}

/// Microseconds a block.
fn time(blocks: usize, mut render: impl FnMut(usize)) -> f64 {
    let began = Instant::now();
    (0..blocks).for_each(&mut render);
    1e6 * began.elapsed().as_secs_f64() / blocks as f64
}

fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

fn main() -> Result<(), Box<dyn Error>> {
    let (set, input) = (HrirSet::kemar(), Random::new(1, "benchmark", 0).normal(BLOCK));
    let interpolator = Arc::new(Interpolator::new(&set, Method::default(), Domain::default()));
    let (mut left, mut right) = ([0.0; BLOCK], [0.0; BLOCK]);

    let sofa = OpenOptions::new().sample_rate(44_100.0).open_data(SofaFile::kemar_bytes())?;
    let plan = RendererPlan::builder(sofa.filter_len())
        .with_sample_rate(44_100.0)
        .with_partition_len(BLOCK)
        .build()?;
    let mut filter = Filter::new(sofa.filter_len());

    let mut medians = Vec::new();
    for moves in [false, true] {
        let mut ours = StreamingRenderer::new(interpolator.clone(), BLOCK);
        let mut peer = Renderer::builder(&plan)
            .with_filter_transition(FilterTransition::crossfade(FADE))
            .build()?;
        let is_due = |block: usize| block == 0 || (moves && block.is_multiple_of(FADE / BLOCK));
        let (mut our_times, mut peer_times) = (Vec::new(), Vec::new());
        for _ in 0..ROUNDS {
            our_times.push(time(BLOCKS, |block| {
                if is_due(block) {
                    ours.set_position(Position::towards(direction(block, 0)));
                }
                ours.process(&input, Ears::new(&mut left, &mut right));
                black_box((&left, &right));
            }));
            peer_times.push(time(BLOCKS, |block| {
                if is_due(block) {
                    let [x, y, z] =
                        direction(block, 0).vector().map(|x| (set.distance_m() * x) as f32);
                    sofa.filter(x, y, z, &mut filter);
                    peer.set_filter(&filter).expect("the filter has the plan's length");
                }
                peer.process_block(&input, &mut left, &mut right)
                    .expect("the block is one partition");
                black_box((&left, &right));
            }));
        }
        medians.push([median(our_times), median(peer_times)]);
    }

    let mut crowd = vec![StreamingRenderer::new(interpolator, BLOCK); CROWD];
    let mut mix = |block| {
        for (source, renderer) in crowd.iter_mut().enumerate() {
            renderer.set_position(Position::towards(direction(block, source)));
            renderer.process_adding(&input, Ears::new(&mut left, &mut right));
        }
        black_box((&left, &right));
    };
    let crowd_us = median((0..ROUNDS).map(|_| time(BLOCKS / CROWD * 2, &mut mix)).collect());
    let sources = (CROWD as f64 * 1e6 * set.rate().seconds(BLOCK) / crowd_us).floor();

    let [[still, peer_still], [moving, peer_moving]] = [medians[0], medians[1]];
    println!(
        "{{\"still_us\": {still:.2}, \"peer_still_us\": {peer_still:.2}, \"moving_us\": {moving:.2}, \
         \"peer_moving_us\": {peer_moving:.2}, \"moving_sources_per_core\": {sources}, \
         \"speedup_still\": {:.2}, \"speedup\": {:.2}}}",
        peer_still / still,
        peer_moving / moving
    );
    Ok(())
}
