//! The trained model as it is compiled into a program.

use burn::tensor::Device;
use pinna_family::FamilyError;

use super::NAME;
use super::model::RecordingModel;
use super::network::Network;
use crate::published::Published;

/// The metadata of `bytes` has the key `temperature`.
pub(super) fn read(bytes: &[u8], device: Device) -> Result<RecordingModel, FamilyError> {
    let published = Published::read(bytes, NAME)?;
    let sizes = Network::sizes_of(&published.arrays);
    let sizes = sizes.ok_or_else(|| published.damaged("a layer is missing"))?;
    RecordingModel::new(sizes, &published.arrays, published.parsed("temperature")?, device)
}
