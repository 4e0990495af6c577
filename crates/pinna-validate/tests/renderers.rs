//! Renderers whose faults are known exactly.

use std::sync::Arc;

use pinna_compute::Device;
use pinna_dsp::Binaural;
use pinna_hrtf::{Domain, HrirSet, Interpolator, Method};
use pinna_render::{OverlapAdd, Window};
use pinna_validate::{Validation, Validator};

fn front_and_validator() -> (HrirSet, Validator) {
    let source = Validator::choose(&HrirSet::kemar(), &[], 1);
    let validator = Validator::new(source.rate(), &Device::cpu()).unwrap();
    (source, validator)
}

fn with_right_ear(change: impl Fn(&mut Vec<f32>) + Sync) -> Validation {
    let (source, validator) = front_and_validator();
    let response = &source.measurements()[0].response;
    let render = |sweep: &pinna_dsp::Sound, _, _| -> Binaural {
        let mut rendered = response.apply(&sweep.samples);
        change(&mut rendered.ears.right);
        rendered
    };
    validator.validate(&source, render).unwrap()
}

fn error(validation: &Validation, measure: &str) -> f64 {
    validation.worst().iter().find(|found| found.measure == measure).unwrap().error.unwrap()
}

#[test]
fn halving_one_ear_costs_six_decibels_of_level_and_of_ild() {
    let validation = with_right_ear(|ear| ear.iter_mut().for_each(|x| *x *= 0.5));
    let halved_db = 20.0 * 0.5f64.log10();
    // The rendering has single precision.
    assert!((error(&validation, "level") - halved_db).abs() < 1e-3);
    assert!((error(&validation, "ILD") + halved_db).abs() < 1e-3);
    assert!(!validation.passes(6.0) && validation.passes(6.1));
}

#[test]
fn delaying_one_ear_shows_in_the_itd() {
    let validation = with_right_ear(|ear| {
        ear.splice(..0, [0.0; 10]);
    });
    // Half a sample is 11 µs.
    assert!((error(&validation, "ITD") - 1e6 * 10.0 / 44_100.0).abs() < 11.0);
}

#[test]
fn both_renderers_reproduce_a_measured_direction() {
    let (source, validator) = front_and_validator();
    let interpolator = Arc::new(Interpolator::new(&source, Method::Nearest, Domain::default()));
    let overlap_add = OverlapAdd::new(Window::Hann, 512, 0.5);
    for validation in [
        validator.validate_streaming(&source, &interpolator, 128).unwrap(),
        validator.validate_overlap_add(&source, &interpolator, &overlap_add).unwrap(),
    ] {
        assert_eq!(validation.worst().len(), 6);
        assert!(validation.passes(0.01), "{validation:?}");
    }
}
