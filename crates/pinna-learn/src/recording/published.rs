//! Trained weights in half precision, as they are compiled into a program.

use burn::tensor::Device;
use half::f16;
use pinna_family::{Array, Arrays, FamilyError};
use safetensors::{Dtype, SafeTensors};

use super::model::RecordingModel;
use super::network::Network;

const FORMAT: &str = "1";

/// `bytes` are a safetensors file, whose metadata has the keys `format` and `temperature`.
pub(super) fn read(bytes: &[u8], device: Device) -> Result<RecordingModel, FamilyError> {
    let damaged = |cause: &dyn std::fmt::Display| {
        FamilyError::Other(format!("these are not a recording model's published weights: {cause}"))
    };
    let (_, header) = SafeTensors::read_metadata(bytes).map_err(|error| damaged(&error))?;
    let metadata = |key: &str| header.metadata().as_ref().and_then(|all| all.get(key));
    if metadata("format").is_none_or(|format| format != FORMAT) {
        return Err(damaged(&format!("their format is not {FORMAT}")));
    }
    let temperature = metadata("temperature").and_then(|text| text.parse().ok());
    let temperature = temperature.ok_or_else(|| damaged(&"they state no temperature"))?;

    let mut weights = Arrays::new();
    for (name, view) in SafeTensors::deserialize(bytes).map_err(|error| damaged(&error))?.tensors()
    {
        if view.dtype() != Dtype::F16 {
            return Err(damaged(&format!("`{name}` is not in half precision")));
        }
        let values =
            view.data().as_chunks().0.iter().map(|&pair| f16::from_le_bytes(pair).to_f32());
        weights.insert(name, Array { shape: view.shape().into(), values: values.collect() });
    }
    let sizes = Network::sizes_of(&weights).ok_or_else(|| damaged(&"a layer is missing"))?;
    RecordingModel::new(sizes, &weights, temperature, device)
}
