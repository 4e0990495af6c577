//! Trained arrays in low precision, as they are compiled into a program.

use std::collections::HashMap;
use std::fmt::Display;
use std::str::FromStr;

use half::f16;
use pinna_family::{Array, Arrays, FamilyError};
use safetensors::{Dtype, SafeTensors};

const FORMAT: &str = "1";
/// An array of bytes has a partner with this ending, which holds a step size for all but its first axis.
const STEPS: &str = ".steps";

pub(crate) struct Published {
    pub arrays: Arrays,
    metadata: HashMap<String, String>,
    model: &'static str,
}

impl Published {
    /// `bytes` are a safetensors file of the `model` with this name, whose metadata has the key `format`.
    pub fn read(bytes: &[u8], model: &'static str) -> Result<Self, FamilyError> {
        let mut published = Self { arrays: Arrays::new(), metadata: HashMap::new(), model };
        let (_, header) =
            SafeTensors::read_metadata(bytes).map_err(|error| published.damaged(error))?;
        published.metadata = header.metadata().clone().unwrap_or_default();
        if published.parsed::<String>("format")? != FORMAT {
            return Err(published.damaged(format!("their format is not {FORMAT}")));
        }
        for (name, view) in
            SafeTensors::deserialize(bytes).map_err(|error| published.damaged(error))?.tensors()
        {
            let data = view.data();
            let values = match view.dtype() {
                Dtype::I8 => data.iter().map(|byte| byte.cast_signed().into()).collect(),
                Dtype::F16 => data
                    .as_chunks()
                    .0
                    .iter()
                    .map(|&pair| f16::from_le_bytes(pair).to_f32())
                    .collect(),
                Dtype::F32 => {
                    data.as_chunks().0.iter().map(|&four| f32::from_le_bytes(four)).collect()
                }
                other => return Err(published.damaged(format!("`{name}` has the type {other:?}"))),
            };
            published.arrays.insert(name, Array { shape: view.shape().into(), values });
        }
        let partners: Vec<_> =
            published.arrays.extract_if(.., |name, _| name.ends_with(STEPS)).collect();
        for (name, steps) in partners {
            let Some(array) = published.arrays.get_mut(name.trim_end_matches(STEPS)) else {
                return Err(published.damaged(format!("`{name}` belongs to no array")));
            };
            array
                .values
                .iter_mut()
                .zip(steps.values.iter().cycle())
                .for_each(|(value, step)| *value *= step);
        }
        Ok(published)
    }

    /// The value of a key of its metadata.
    pub fn parsed<T: FromStr>(&self, key: &str) -> Result<T, FamilyError> {
        let value = self.metadata.get(key).and_then(|text| text.parse().ok());
        value.ok_or_else(|| self.damaged(format!("they state no {key}")))
    }

    pub fn damaged(&self, cause: impl Display) -> FamilyError {
        FamilyError::Other(format!(
            "these are not a {} model's published weights: {cause}",
            self.model
        ))
    }
}
