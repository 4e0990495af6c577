//! Variables and their sizes.

use hdf5_pure::{AttrValue, Dataset};
use pinna_files::FileError;

use super::SofaFile;
use super::storage::unreadable;

/// Values in one variable: 1 GiB in single precision.
const MAX_VALUES: u64 = 1 << 28;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Data {
    ImpulseResponses,
    TransferFunctions,
    Sections,
}

/// The shape of a file's data.
#[derive(Clone, Copy, Debug)]
pub(super) struct Layout {
    pub data: Data,
    pub measurements: usize,
    pub receivers: usize,
    pub emitters: usize,
    pub length: usize,
    /// SOFA 2 puts the emitters' axis after the samples', and SOFA 1 before it.
    pub emitters_last: bool,
}

impl SofaFile {
    pub(super) fn layout(&self) -> Result<Layout, FileError> {
        let kinds = [
            ("Data.IR", Data::ImpulseResponses),
            ("Data.Real", Data::TransferFunctions),
            ("Data.SOS", Data::Sections),
        ];
        let found = kinds.into_iter().find(|(name, _)| self.has(name));
        let (name, data) = found.ok_or_else(|| {
            self.malformed("Data.IR is missing, and so are Data.Real and Data.SOS")
        })?;
        let shape = self.variable(name)?.1;
        let emitters_last =
            self.attribute("DataType").is_none_or(|kind| !["FIRE", "TFE"].contains(&kind.trim()));
        let [measurements, receivers, length, emitters] = match shape[..] {
            _ if shape.contains(&0) => return Err(self.malformed(&format!("{name} is empty"))),
            [m, r, n] => [m, r, n, 1],
            [m, r, n, e] if emitters_last => [m, r, n, e],
            [m, r, e, n] => [m, r, n, e],
            _ => {
                return Err(self.malformed(&format!(
                    "{name} has the shape {shape:?}, not three or four axes"
                )));
            }
        };
        Ok(Layout { data, measurements, receivers, emitters, length, emitters_last })
    }

    /// The values of a data variable, as `[measurement][emitter][receiver][sample]`.
    pub(super) fn data(&self, name: &str, layout: Layout) -> Result<Vec<f32>, FileError> {
        let Layout { measurements, receivers, emitters, length, .. } = layout;
        let values = match self.variable(name)?.0.read_f32() {
            Ok(values) => values,
            Err(error) => pinna_dsp::precise::narrowed(&self.values_after(error, name)?),
        };
        if values.len() != measurements * receivers * emitters * length {
            return Err(
                self.malformed(&format!("{name} does not have the shape of the other data"))
            );
        }
        if emitters == 1 {
            return Ok(values);
        }
        let (emitter_step, sample_step) =
            if layout.emitters_last { (1, emitters) } else { (length, 1) };
        let mut ordered = Vec::with_capacity(values.len());
        for measurement in values.chunks(receivers * emitters * length) {
            for emitter in 0..emitters {
                for receiver in measurement.chunks(emitters * length) {
                    ordered.extend(
                        receiver[emitter * emitter_step..].iter().step_by(sample_step).take(length),
                    );
                }
            }
        }
        Ok(ordered)
    }

    pub(super) fn numbers(&self, name: &str) -> Result<Vec<f64>, FileError> {
        let values =
            self.variable(name)?.0.read_f64().or_else(|error| self.values_after(error, name))?;
        match values.iter().all(|value| value.is_finite()) {
            true => Ok(values),
            false => Err(self.malformed(&format!("{name} holds a value that is not finite"))),
        }
    }

    pub(super) fn variable(&self, name: &str) -> Result<(Dataset, Vec<usize>), FileError> {
        if !self.has(name) {
            return Err(self.malformed(&format!("{name} is missing")));
        }
        let variable = self.file.dataset(name).map_err(|error| unreadable(&self.path, error))?;
        let shape = variable.shape().map_err(|error| unreadable(&self.path, error))?;
        self.check_size(name, &shape)?;
        Ok((variable, shape.into_iter().map(|size| size as usize).collect()))
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.variables.iter().any(|found| found == name)
    }

    pub(super) fn check_size(&self, name: &str, shape: &[u64]) -> Result<(), FileError> {
        if shape.iter().fold(1, |values: u64, &size| values.saturating_mul(size)) <= MAX_VALUES {
            return Ok(());
        }
        let problem = format!(
            "{name} has the shape {shape:?}, over the limit of {MAX_VALUES} values; \
             use fewer directions or shorter responses"
        );
        Err(FileError::too_large(&self.path, problem))
    }

    pub(super) fn malformed(&self, cause: &str) -> FileError {
        FileError::malformed(&self.path, format!("{cause}; correct the file or use another set"))
    }

    /// For a sound file whose content is no set for two ears.
    pub(super) fn unsupported(&self, cause: &str) -> FileError {
        let convention = self.attribute("SOFAConventions").unwrap_or("SOFA");
        let problem = format!("this {convention} file {cause}; use a set measured at two ears");
        FileError::unsupported(&self.path, problem)
    }
}

/// Some writers store a string as an array of one.
pub(super) fn text(attribute: Option<&AttrValue>) -> Option<&str> {
    let attribute = attribute?;
    let text = attribute.as_str().or_else(|| attribute.as_strings()?.first().map(String::as_str));
    text.map(|text| text.trim_end_matches('\0'))
}
