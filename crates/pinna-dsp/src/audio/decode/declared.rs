//! A container's word that its sound is B-format.

use super::{Decoder, Problem, Spec};
use crate::BFormat;

struct Declared(Box<dyn Decoder>, BFormat);

/// `decoder`, which also reports `format` if there is one.
pub(super) fn declaring(decoder: Box<dyn Decoder>, format: Option<BFormat>) -> Box<dyn Decoder> {
    match format {
        Some(format) => Box::new(Declared(decoder, format)),
        None => decoder,
    }
}

/// Field recorders name the format in a WAV file's description. A file that names both says nothing.
pub(super) fn named_in(text: &[u8]) -> Option<BFormat> {
    let has = |format: BFormat| {
        let mut words = text.split(|byte| !byte.is_ascii_alphanumeric());
        words.any(|word| word.eq_ignore_ascii_case(format.name().as_bytes()))
    };
    match (has(BFormat::AmbiX), has(BFormat::FuMa)) {
        (true, false) => Some(BFormat::AmbiX),
        (false, true) => Some(BFormat::FuMa),
        _ => None,
    }
}

impl Decoder for Declared {
    fn decode(&mut self, block: &mut Vec<f32>) -> Result<Option<Spec>, Problem> {
        self.0.decode(block)
    }

    fn stated_frames(&self) -> Option<u64> {
        self.0.stated_frames()
    }

    fn b_format(&self) -> Option<BFormat> {
        Some(self.1)
    }
}
