//! Reading SOFA files (AES69), which are netCDF-4 and so HDF5.

use std::path::Path;

use hdf5_pure::{AttrValue, Dataset, File};
use pinna_dsp::{DELAY_LEAD, Ears, SampleRate, delayed};
use pinna_files::FileError;

use crate::direction::dot;
use crate::{Direction, Hrir, HrirSet, Measurement};

/// Values in one variable: 1 GiB in single precision.
const MAX_VALUES: u64 = 1 << 28;

pub(crate) fn parse(path: &Path, bytes: Vec<u8>) -> Result<HrirSet, FileError> {
    if !hdf5_pure::is_hdf5_bytes(&bytes) {
        let problem = "this is not a SOFA file (it lacks the netCDF-4/HDF5 signature); \
                       choose a .sofa file, or download this one again";
        return Err(FileError::malformed(path, problem));
    }
    pinna_files::guard_reader(path, || {
        let file = File::from_bytes(bytes).map_err(|error| damaged(path, error))?;
        Reader { path, file }.set()
    })
}

struct Reader<'a> {
    path: &'a Path,
    file: File,
}

impl Reader<'_> {
    fn set(&self) -> Result<HrirSet, FileError> {
        let (shape, samples) = self.responses()?;
        let [count, taps] = shape;
        let rate = self.rate()?;
        let delays = self.delays(count, rate)?;
        let longest = delays.iter().fold(0.0, |longest: f64, &delay| longest.max(delay));
        let is_fractional = delays.iter().any(|delay| delay.fract() != 0.0);
        let length = taps + longest.ceil() as usize + usize::from(is_fractional) * DELAY_LEAD;
        self.check_size("Data.IR with Data.Delay", &[count as u64, 2, length as u64])?;

        let rows =
            self.positions(count)?.into_iter().zip(samples.chunks(2 * taps)).zip(delays.chunks(2));
        let measurements = rows.map(|(((direction, distance_m), samples), delays)| {
            let ear = |ear: usize| delayed(&samples[ear * taps..][..taps], delays[ear], length);
            Measurement::new(direction, distance_m, Hrir::new(Ears::new(ear(0), ear(1)), rate))
        });
        HrirSet::new(measurements.collect()).map_err(|problem| self.malformed(&problem.to_string()))
    }

    /// `[measurements, taps]`, and the samples as `[measurement][ear][tap]`.
    fn responses(&self) -> Result<([usize; 2], Vec<f32>), FileError> {
        if !self.has("Data.IR")? {
            let attributes = self.file.root().attrs().unwrap_or_default();
            let kind = text(attributes.get("SOFAConventions")).unwrap_or("not stated");
            let problem = format!(
                "it holds no impulse responses (Data.IR is missing; its convention is {kind}); \
                 convert it to SimpleFreeFieldHRIR"
            );
            return Err(FileError::unsupported(self.path, problem));
        }
        let (variable, shape) = self.variable("Data.IR")?;
        let [count @ (1..), 2, taps @ (1..)] = shape[..] else {
            let problem = format!(
                "Data.IR has the shape {shape:?}, not measurements × 2 ears × taps; \
                 use a set measured at two ears"
            );
            return Err(FileError::unsupported(self.path, problem));
        };
        let samples = variable.read_f32().map_err(|error| damaged(self.path, error))?;
        if samples.len() != count * 2 * taps {
            return Err(self.malformed("Data.IR holds fewer samples than its shape says"));
        }
        Ok(([count, taps], samples))
    }

    fn rate(&self) -> Result<SampleRate, FileError> {
        let rates = self.numbers("Data.SamplingRate")?;
        let first = rates.first().filter(|&first| rates.iter().all(|rate| rate == first));
        first.and_then(|hz| SampleRate::new(hz.round() as u32)).ok_or_else(|| {
            let (found, range) = (&rates[..rates.len().min(4)], SampleRate::RANGE_HZ);
            self.malformed(&format!("Data.SamplingRate is {found:?}, not one rate in {range:?} Hz"))
        })
    }

    /// In samples, as `[measurement][ear]`, all moved later if the earliest needs room.
    fn delays(&self, count: usize, rate: SampleRate) -> Result<Vec<f64>, FileError> {
        if !self.has("Data.Delay")? {
            return Ok(vec![0.0; 2 * count]);
        }
        let delays = self.per_measurement("Data.Delay", count, 2)?;
        if let Some(delay) = delays.iter().find(|delay| delay.abs() > f64::from(rate)) {
            return Err(self.malformed(&format!("Data.Delay is {delay} samples, over a second")));
        }
        let room = |delay: &f64| if delay.fract() == 0.0 { 0.0 } else { DELAY_LEAD as f64 };
        let lead = delays.iter().map(|delay| (room(delay) - delay).ceil()).fold(0.0, f64::max);
        Ok(delays.iter().map(|delay| delay + lead).collect())
    }

    fn positions(&self, count: usize) -> Result<Vec<(Direction, f64)>, FileError> {
        let attributes = self.variable("SourcePosition")?.0.attrs().unwrap_or_default();
        let lower = |name| text(attributes.get(name)).unwrap_or_default().trim().to_lowercase();
        let is_spherical = match lower("Type").as_str() {
            "spherical" => true,
            "cartesian" => false,
            _ if lower("Units").starts_with("deg") => true,
            _ if lower("Units").starts_with("met") => false,
            _ => return Err(self.malformed("SourcePosition is neither spherical nor Cartesian")),
        };
        let position = |(index, row): (usize, &[f64])| {
            if is_spherical {
                return Ok((Direction::from_any_angles(row[0], row[1]), row[2]));
            }
            let vector = [row[0], row[1], row[2]];
            let direction = Direction::from_vector(vector).ok_or_else(|| {
                self.malformed(&format!(
                    "the source of measurement {index} is at the head's centre"
                ))
            })?;
            Ok((direction, dot(vector, vector).sqrt()))
        };
        self.per_measurement("SourcePosition", count, 3)?
            .chunks(3)
            .enumerate()
            .map(position)
            .collect()
    }

    /// `count` rows of `width`, from a variable that has that many rows or one for all.
    fn per_measurement(
        &self,
        name: &str,
        count: usize,
        width: usize,
    ) -> Result<Vec<f64>, FileError> {
        match self.numbers(name)? {
            values if values.len() == count * width => Ok(values),
            values if values.len() == width => Ok(values.repeat(count)),
            values => Err(self.malformed(&format!(
                "{name} has {} values, but {count} measurements need {width} each",
                values.len()
            ))),
        }
    }

    fn numbers(&self, name: &str) -> Result<Vec<f64>, FileError> {
        let values =
            self.variable(name)?.0.read_f64().map_err(|error| damaged(self.path, error))?;
        match values.iter().all(|value| value.is_finite()) {
            true => Ok(values),
            false => Err(self.malformed(&format!("{name} holds a value that is not finite"))),
        }
    }

    fn variable(&self, name: &str) -> Result<(Dataset, Vec<usize>), FileError> {
        if !self.has(name)? {
            return Err(self.malformed(&format!("{name} is missing")));
        }
        let variable = self.file.dataset(name).map_err(|error| damaged(self.path, error))?;
        let shape = variable.shape().map_err(|error| damaged(self.path, error))?;
        self.check_size(name, &shape)?;
        Ok((variable, shape.into_iter().map(|size| size as usize).collect()))
    }

    fn has(&self, name: &str) -> Result<bool, FileError> {
        let names = self.file.root().datasets().map_err(|error| damaged(self.path, error))?;
        Ok(names.iter().any(|found| found == name))
    }

    fn check_size(&self, name: &str, shape: &[u64]) -> Result<(), FileError> {
        if shape.iter().fold(1, |values: u64, &size| values.saturating_mul(size)) <= MAX_VALUES {
            return Ok(());
        }
        let problem = format!(
            "{name} has the shape {shape:?}, over the limit of {MAX_VALUES} values; \
             use fewer directions or shorter responses"
        );
        Err(FileError::too_large(self.path, problem))
    }

    fn malformed(&self, cause: &str) -> FileError {
        FileError::malformed(self.path, format!("{cause}; correct the file or use another set"))
    }
}

/// Some writers store a string as an array of one.
fn text(attribute: Option<&AttrValue>) -> Option<&str> {
    let attribute = attribute?;
    attribute.as_str().or_else(|| attribute.as_strings()?.first().map(String::as_str))
}

fn damaged(path: &Path, error: hdf5_pure::Error) -> FileError {
    let problem =
        format!("the SOFA file is cut off or damaged ({error}); copy or download it again");
    FileError::malformed(path, problem)
}
