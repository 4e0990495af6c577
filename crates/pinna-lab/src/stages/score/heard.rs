//! Where a simulated listener, who grew up with the reference head, hears each model's filters.

use pinna_family::{Heard, Means};
use pinna_hrtf::{Hrir, HrirSet, Listener, Measurement};
use rayon::prelude::*;

use super::scorer::Scorer;
use crate::store::metrics::ScoredSplit;

/// The errors at the held-out directions, for the models that decode filters and for the baselines.
pub(super) fn means(scorer: &Scorer) -> Means {
    let mut means = Means::default();
    let corpus = scorer.corpus;
    let own = corpus.measured();
    let listener = match Listener::new(own) {
        Ok(listener) => listener,
        Err(cause) => {
            means.notes.push(format!("No simulated listener can hear through this set: {cause}."));
            return means;
        }
    };
    // `response` takes a direction's number, and gives `None` if there is no response to play.
    let hear = |response: &(dyn Fn(usize) -> Option<Hrir> + Sync)| {
        let measurement = |number: usize| {
            let at = &own.measurements()[number];
            Some(Measurement::new(at.direction, at.distance_m, response(number)?))
        };
        let played: Option<Vec<_>> =
            corpus.held_out_directions().into_par_iter().map(measurement).collect();
        let errors = HrirSet::new(padded(played?)).ok().and_then(|set| listener.errors(&set).ok());
        Some(Heard::MEASURES.into_iter().zip(Heard::values(errors)).collect::<Vec<_>>())
    };
    let splits = [ScoredSplit::Rebuilt(corpus.scored_on()), ScoredSplit::Generated];

    for space in scorer.spaces.iter().filter(|space| space.model.decodes_filters) {
        let decode = |latent: &[f32]| Some(space.model.decode_filter(latent)?.response(own.rate()));
        let rebuilt = hear(&|number| decode(&space.latents[number * corpus.grid().versions()]));
        let generated = hear(&|number| decode(&space.map.latent(corpus.grid().direction(number))));
        for (split, values) in splits.iter().zip([rebuilt, generated]) {
            for (measure, value) in values.into_iter().flatten() {
                means.set_model(space.model.name(), split.name(), measure.key, value);
            }
        }
    }
    let mut baselines =
        vec![(Heard::OWN_EARS, hear(&|number| Some(own.measurements()[number].response.clone())))];
    for (name, estimator) in &scorer.baselines {
        baselines.push((name, hear(&|number| estimator.response(corpus.grid().direction(number)))));
    }
    for (name, values) in baselines {
        for (measure, value) in values.into_iter().flatten() {
            splits
                .iter()
                .for_each(|split| means.set_baseline(name, split.name(), measure.key, value));
        }
    }
    let tables = means.models.values().chain(means.baselines.values());
    if tables
        .flat_map(|splits| splits.values())
        .flat_map(|split| split.values())
        .any(Option::is_none)
    {
        let note = "Some heard errors are null, as no answer lay near the median plane, or a filter is \
                    silent, not finite or as long as a room's response.";
        means.notes.push(note.into());
    }
    means
}

/// Decoded filters may differ in length, and those of a set may not.
fn padded(mut measurements: Vec<Measurement>) -> Vec<Measurement> {
    let longest = measurements.iter().map(|one| one.response.length()).max().unwrap_or(0);
    for Measurement { response, .. } in &mut measurements {
        let mut taps = response.taps().clone();
        taps.left.resize(longest, 0.0);
        *response = Hrir::new(taps, response.rate());
    }
    measurements
}
