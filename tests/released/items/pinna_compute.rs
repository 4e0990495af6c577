// Written by list_items.py from a release. Do not edit.
use crate::{AutoTraits};
use pinna_compute::{Adapter, AdapterKind, ComputeError, Device, DeviceChoice, Filtering, HAS_GPU_SUPPORT, InvalidDevice};
use pinna_dsp::{Biquad, Complex64};
use std::error::{Error};
use std::fmt::{Debug, Display};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::str::{FromStr};

fields!([] Adapter => Adapter { name: String, kind: AdapterKind, index_in_kind: usize, driver: String, max_buffer_bytes: u64 });
implements!(Adapter: AutoTraits + Clone + Debug + Eq + PartialEq);
const _: fn() -> Vec<Adapter> = Adapter::all;

discriminants!(AdapterKind: Discrete = 0, Integrated = 1, Virtual = 2, Software = 3);
implements!(AdapterKind: AutoTraits + Clone + Copy + Debug + Eq + Ord + PartialEq + PartialOrd);
const _: fn(AdapterKind) -> &'static str = AdapterKind::name;

const _: ComputeError = ComputeError::NotBuilt;
const _: fn(usize, usize) -> ComputeError = |wanted, found| ComputeError::NoAdapter { wanted, found };
const _: fn(u64, u64, &'static str) -> ComputeError = |needed_bytes, limit_bytes, way_out| ComputeError::OverLimit { needed_bytes, limit_bytes, way_out };
const _: fn(String) -> ComputeError = ComputeError::Driver;
implements!(ComputeError: AutoTraits + Clone + Debug + Display + Eq + Error + PartialEq);

implements!(Device: Clone + Debug + Default + Send + Sync + Unpin);
const _: fn(&Device) -> Option<&Adapter> = Device::adapter;
const _: fn(&Device) -> DeviceChoice = Device::choice;
const _: fn(&Device, &[&[f64]], &[f64]) -> Result<Vec<Vec<f64>>, ComputeError> = Device::convolve;
const _: fn() -> Device = Device::cpu;
const _: fn(&Device, &[Filtering<'_>]) -> Result<Vec<Vec<f64>>, ComputeError> = Device::decay_sums;
const _: fn(&Device, &[Filtering<'_>]) -> Result<Vec<Vec<f64>>, ComputeError> = Device::filter;
const _: fn(DeviceChoice) -> Result<Device, ComputeError> = Device::open;
const _: fn(DeviceChoice, u64) -> Result<Device, ComputeError> = Device::open_with_limit;
const _: fn(&Device, Vec<Vec<Complex64>>) -> Result<Vec<Vec<f64>>, ComputeError> = Device::signals;
const _: fn(&Device, &[&[f64]], usize) -> Result<Vec<Vec<Complex64>>, ComputeError> = Device::spectra;

const _: DeviceChoice = DeviceChoice::Cpu;
const _: fn(usize) -> DeviceChoice = DeviceChoice::Gpu;
implements!(DeviceChoice: AutoTraits + Clone + Copy + Debug + Default + Display + Eq + FromStr<Err = InvalidDevice> + PartialEq);

implements!(for['a] [] Filtering<'a>: AutoTraits + Clone + Copy + Debug);
const _: () = { fn check<'a>() { let _: fn(&'a [f64], &'a [Biquad]) -> Filtering<'a> = Filtering::<'a>::new; } };
const _: () = { fn check<'a>() { let _: fn(Filtering<'a>, usize) -> Filtering<'a> = Filtering::<'a>::ringing; } };

const _: bool = HAS_GPU_SUPPORT;

const _: fn(InvalidDevice) -> bool = |value| matches!(value, InvalidDevice { .. });
implements!(InvalidDevice: AutoTraits + Clone + Copy + Debug + Display + Eq + Error + PartialEq);
