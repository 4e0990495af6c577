//! Validating Pinna's own renderers.

use std::sync::Arc;

use pinna_dsp::{Binaural, Ears};
use pinna_hrtf::{HrirSet, Interpolator};
use pinna_render::{OverlapAdd, Position, StreamingRenderer};

use crate::{Validation, ValidationError, Validator};

impl Validator {
    /// Validates a [`StreamingRenderer`] that works in blocks of `block` samples. The
    /// `interpolator` must be at the sweep's rate.
    pub fn validate_streaming(
        &self,
        source: &HrirSet,
        interpolator: &Arc<Interpolator>,
        block: usize,
    ) -> Result<Validation, ValidationError> {
        self.validate(source, |sweep, direction, distance_m| {
            let input = sweep.padded(0, interpolator.length() - 1).samples;
            let mut ears = Ears::new(vec![0.0; input.len()], vec![0.0; input.len()]);
            let mut renderer = StreamingRenderer::new(interpolator.clone(), block);
            renderer.set_position(Position::towards(direction).at_distance(distance_m));
            renderer.process(&input, ears.as_mut().map(Vec::as_mut_slice));
            Binaural { ears, rate: sweep.rate }
        })
    }

    /// Validates rendering by overlap-add. The `interpolator` must be at the sweep's rate.
    pub fn validate_overlap_add(
        &self,
        source: &HrirSet,
        interpolator: &Interpolator,
        renderer: &OverlapAdd,
    ) -> Result<Validation, ValidationError> {
        self.validate(source, |sweep, direction, distance_m| {
            let position = Position::towards(direction).at_distance(distance_m);
            let response = interpolator
                .response_in(&mut interpolator.workspace(), position.direction, position.distance_m)
                .clone();
            renderer.render(sweep, std::iter::repeat(response))
        })
    }
}
