//! Clips in simulated rooms.

use pinna_dsp::energy;

use crate::fixtures::*;

#[test]
fn a_share_of_the_clips_is_in_a_room_of_the_ranges_that_follows_from_the_seed() {
    let config = config(|data| {
        (data.room_share, data.max_directions, data.snr_db) = (0.5, 60, vec![]);
        (data.room_length_m, data.room_rt60_s) = ([5.0, 6.0], [0.4, 0.5]);
    });
    let [corpus, again] = [(); 2].map(|()| load(&config).0);
    let mut in_rooms = 0;
    for clip in 0..60 {
        let example = corpus.example(clip, 0);
        assert_eq!(example.reference(), *corpus.own_example(clip).clip());
        assert_eq!(example.clip(), again.example(clip, 0).clip());
        assert_eq!(example.grid_clip().is_none(), example.room().is_some());
        let pairs = example.clip().ears.left.iter().zip(example.reference().ears.left);
        let added: Vec<f32> = pairs.map(|(heard, direct)| heard - direct).collect();
        assert_eq!(energy(&added) > 0.0, example.room().is_some());
        let Some(drawn) = example.room() else { continue };
        in_rooms += 1;
        assert!((5.0..=6.0).contains(&drawn.room.size_m()[0]));
        assert!((0.4..=0.5).contains(&drawn.room.asked_s()[0]));
        drawn.room.check_source(drawn.source_m).unwrap();
        let heard = drawn.head.relative(drawn.room.position_of(drawn.source_m).direction);
        assert!(heard.angle_to(example.direction()).0 < 1e-3);
        assert_ne!(corpus.example(clip, 1).clip(), example.clip());
    }
    assert!((20..=40).contains(&in_rooms), "{in_rooms}");
}

#[test]
fn a_range_that_runs_backwards_is_refused() {
    assert!(error(&config(|data| data.room_width_m = [5.0, 4.0])).contains("data.room_width_m"));
}
