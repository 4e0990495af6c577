use pinna_dsp::{AudioOutput, ChannelMask, SampleRate};

use crate::support::*;

fn add(sum: &mut Vec<[f32; 2]>, part: &[[f32; 2]], start: usize, gain: f32) {
    sum.resize(sum.len().max(start + part.len()), [0.0; 2]);
    sum[start..]
        .as_flattened_mut()
        .iter_mut()
        .zip(part.as_flattened())
        .for_each(|(sum, x)| *sum += gain * x);
}

#[test]
fn a_scene_is_the_sum_of_its_sources() {
    let folder = scratch("scene");
    std::fs::create_dir(folder.join("set")).unwrap();
    write_mono(&folder.join("set/a.wav"), 48_000, white_noise(100_000));
    write_channels(
        &folder.join("set/b.wav"),
        2,
        48_000,
        white_noise(9000).into_iter().flat_map(|x| [0.0, x]),
    );
    let scene = "[head]\nyaw = 10\n[[source]]\naudio = 'a.wav'\nfrom = [10, 0]\nto = '100,20'\n\
                 [[source]]\nAudio = 'b.wav'\nchannel = 2\nat = [-20, 0]\ngain_db = -20\nstart_s = 7";
    std::fs::write(folder.join("set/scene.toml"), scene).unwrap();
    let mut ideal = render(&folder, "set/a.wav --from 0,0 --to 90,20");
    add(&mut ideal, &render(&folder, "set/b.wav --at -30,0"), 336_000, 0.2);
    assert_same_sound(&render(&folder, "--scene set/scene.toml"), &ideal);
}

#[test]
fn surround_channels_play_from_their_loudspeakers() {
    let folder = scratch("surround");
    write_mono(&folder.join("one.wav"), 44_100, white_noise(500));
    for (layout, azimuths) in [
        ("layout = 5.1", &[30, -30, 0, 0, 110, -110][..]),
        ("", &[30, -30, 0, 0, 135, -135, 90, -90]),
    ] {
        // Each channel plays in its turn.
        let (count, mut ideal) = (azimuths.len(), Vec::new());
        let mut samples = vec![0.0; 500 * count * count];
        for (channel, azimuth) in azimuths.iter().enumerate() {
            samples[500 * channel * count + channel..]
                .iter_mut()
                .step_by(count)
                .zip(white_noise(500))
                .for_each(|(slot, x)| *slot = x);
            add(
                &mut ideal,
                &render(&folder, &format!("one.wav --at {azimuth},0")),
                500 * channel,
                1.0,
            );
        }
        // This file states no channel mask.
        let channels: Vec<Vec<f32>> =
            (0..count).map(|at| samples[at..].iter().step_by(count).copied().collect()).collect();
        let rate = SampleRate::new(44_100).unwrap();
        AudioOutput::new(&folder.join("film.wav")).write(&channels, rate).unwrap();
        std::fs::write(
            folder.join("scene.toml"),
            format!("[[source]]\naudio = 'film.wav'\n{layout}"),
        )
        .unwrap();
        assert_same_sound(&render(&folder, "--scene scene.toml"), &ideal);
    }
}

#[test]
fn a_channel_mask_places_the_loudspeakers() {
    let folder = scratch("masks");
    write_mono(&folder.join("one.wav"), 44_100, white_noise(500));
    let scene = "hrtf = 'builtin:kemar'\n[[source]]\naudio = 'film.wav'";
    std::fs::write(folder.join("scene.toml"), scene).unwrap();
    // Only the last channel plays: in 6.0 the right side, and in 3.1.2 the top front right.
    for (mask, place) in [(0x707, "-110,0"), (0x500f, "-30,30"), (0x137, "180,0")] {
        let mut channels = vec![vec![0.0; 500]; 5];
        channels.push(white_noise(500));
        let mut film = AudioOutput::new(&folder.join("film.wav"));
        film.mask = Some(ChannelMask(mask));
        film.write(&channels, SampleRate::new(44_100).unwrap()).unwrap();
        let ideal = render(&folder, &format!("one.wav --at {place}"));
        assert_same_sound(&render(&folder, "--scene scene.toml"), &ideal);
    }
}

#[test]
fn sources_of_lower_rates_keep_their_pitch_and_time() {
    let folder = scratch("mixed rates");
    let burst = |rate: u32| {
        (0..rate)
            .map(move |n| f64::from(n) / f64::from(rate))
            .map(|t| ((3000.0 * t).sin() * (-200.0 * (t - 0.5).powi(2)).exp()) as f32)
    };
    write_mono(&folder.join("low.wav"), 22_050, burst(22_050));
    write_mono(&folder.join("high.wav"), 48_000, burst(48_000));
    std::fs::write(
        folder.join("scene.toml"),
        "[[source]]\naudio = 'low.wav'\nat = [9, 0]\n[[source]]\naudio = 'high.wav'\nat = [9, 0]",
    )
    .unwrap();
    let mut ideal = Vec::new();
    add(&mut ideal, &render(&folder, "high.wav --at 9,0"), 0, 2.0);
    assert_same_sound(&render(&folder, "--scene scene.toml"), &ideal);
}

#[test]
fn a_wrong_scene_is_named_with_its_fault() {
    let folder = scratch("bad scenes");
    write_mono(&folder.join("a.wav"), 44_100, white_noise(500));
    for (keys, words) in [
        ("gain = 3", &["scene.toml", "did you mean `source.gain_db`"][..]),
        ("at = [0, 120]", &["scene.toml", "source 1", "-90 to 90"]),
        ("at = 30", &["scene.toml", "such as [30, 0]"]),
        ("at = [0, 0]\nfrom = [1, 1]", &["scene.toml", "give one of"]),
        ("at = [0, 0]\nstart_s = -1", &["scene.toml", "`start_s` is -1"]),
        ("at = [0, 0]\nchannel = 2", &["a.wav", "no channel 2"]),
        ("layout = '9.1'", &["scene.toml", "5.1, 7.1"]),
        ("", &["a.wav", "give it a place"]),
    ] {
        std::fs::write(folder.join("scene.toml"), format!("[[source]]\naudio = 'a.wav'\n{keys}"))
            .unwrap();
        fail(&folder, "render --scene scene.toml -o out.wav", 1, words);
    }
    fail(&folder, "render --scene scene.toml -o a.wav", 1, &["never overwritten"]);
    assert!(!folder.join("out.wav").exists());
}
