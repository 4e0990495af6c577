use pinna_dsp::{Binaural, Ears, Random, SampleRate, peak, water_drop};
use pinna_hrtf::{BandLevels, ild_db, itd_s};
use pinna_learn::*;

use crate::{Clips, rate};

fn fitted(kind: RepresentationKind, phase: Phase, dry: Vec<f32>) -> Clips {
    let mut config = RepresentationConfig::default();
    (config.kind, config.phase) = (kind, phase);
    Clips::new(&config, &NetworkConfig::default(), dry, 12)
}

fn of_the_drop(kind: RepresentationKind, phase: Phase) -> Clips {
    fitted(kind, phase, water_drop(rate(), 1).samples)
}

fn round_trip(data: &Clips, clip: &Binaural) -> Binaural {
    let noisy = clip.clone().with_noise(52.0, &mut Random::new(2, "test", 0));
    data.representation.audio(&data.representation.planes(noisy), None)
}

#[test]
fn an_ear_that_is_12_db_down_stays_so() {
    for kind in [RepresentationKind::Relative, RepresentationKind::Polar] {
        let data = of_the_drop(kind, Phase::Decoded);
        let left = data.clips[0].ears.left.clone();
        let right = left.iter().map(|x| x * 10f32.powf(-12.0 / 20.0)).collect();
        let back = round_trip(&data, &Binaural { ears: Ears::new(left, right), rate: rate() });
        let ild = ild_db(&back.ears).unwrap();
        assert!((ild - 12.0).abs() < 0.1, "{kind:?}: {ild}");
    }
}

#[test]
fn relative_planes_keep_the_cues_of_a_short_sound_and_of_a_steady_one() {
    for dry in [water_drop(rate(), 1).samples, Random::new(1, "steady", 0).normal(31_000)] {
        let data = fitted(RepresentationKind::Relative, Phase::Decoded, dry);
        for clip in &data.clips {
            let back = round_trip(&data, clip);
            let error = |cue: fn(&Binaural) -> Option<f64>| {
                (cue(clip).unwrap() - cue(&back).unwrap()).abs()
            };
            // Each bound is well under what a listener notices: about 1 dB and 20 µs.
            assert!(error(|sound| ild_db(&sound.ears)) < 0.25);
            assert!(error(|sound| itd_s(&sound.ears, sound.rate)) < 16e-6);
            assert!(BandLevels::of(clip).lsd_db(&BandLevels::of(&back)) < 0.6);
        }
    }
}

#[test]
fn a_decoded_filter_is_the_same_at_any_rate() {
    let data = of_the_drop(RepresentationKind::Relative, Phase::Decoded);
    let lateral = data.clips.iter().position(|clip| itd_s(&clip.ears, rate()).unwrap() > 500e-6);
    let filter = data.representation.filter(&data.planes(lateral.unwrap())).unwrap();
    let [low, high] = [44_100, 96_000].map(|hz| filter.response(SampleRate::new(hz).unwrap()));
    let itd = |response: &pinna_hrtf::Hrir| itd_s(response.taps(), response.rate()).unwrap();
    assert!(
        itd(&low) > 400e-6 && (itd(&low) - itd(&high)).abs() < 6e-6,
        "{}",
        itd(&low) - itd(&high)
    );
    // Transforms of 0.1 s put bin 100 at 1 kHz at either rate.
    let gain = |response: &pinna_hrtf::Hrir| {
        pinna_dsp::fft::forward(&response.taps().left, response.rate().samples(0.1))[100].norm()
    };
    assert!((20.0 * (gain(&low) / gain(&high)).log10()).abs() < 0.1);
}

#[test]
fn no_planes_can_make_a_filter_blast() {
    let data = of_the_drop(RepresentationKind::Relative, Phase::Decoded);
    let loudest = data.clips.iter().map(Binaural::peak).fold(0.0, f32::max);
    for value in [1e30, -1e30, f32::NAN] {
        let audio = data.representation.audio(&vec![value; 4 * 512 * 64], None);
        assert!(audio.ears.left.iter().all(|x| x.is_finite()) && audio.peak() < 4.0 * loudest);
    }
}

#[test]
fn a_narrow_sound_is_known_to_cover_little() {
    let tone = (0..20_000)
        .map(|n| (0.8 * n as f32).sin() * (n as f32 * std::f32::consts::PI / 20e3).sin());
    let coverage = |data: Clips| data.representation.spectral_coverage().unwrap();
    assert!(coverage(fitted(RepresentationKind::Relative, Phase::Decoded, tone.collect())) < 0.3);
    assert_eq!(coverage(of_the_drop(RepresentationKind::Relative, Phase::Decoded)), 1.0);
}

#[test]
fn lost_phase_comes_back_from_the_original_or_partly_by_iteration() {
    let rebuilt = |phase| {
        let data = of_the_drop(RepresentationKind::Polar, phase);
        let (planes, cells) = (data.planes(0), 512 * 64);
        let mut scrambled = planes.clone();
        scrambled[cells..2 * cells]
            .copy_from_slice(&Random::new(1, "phase", 0).uniform(cells, 1.0));
        (data.representation.audio(&scrambled, Some(&planes)), data.clips[0].clone())
    };
    let (original, clip) = rebuilt(Phase::Original);
    assert!(
        original
            .ears
            .left
            .iter()
            .zip(&clip.ears.left)
            .all(|(a, b)| (a - b).abs() < 1e-3 * peak(&clip.ears.left))
    );
    let distance = |phase| BandLevels::of(&rebuilt(phase).0).lsd_db(&BandLevels::of(&clip));
    assert!(distance(Phase::GriffinLim) < 0.5 * distance(Phase::Decoded));
}
