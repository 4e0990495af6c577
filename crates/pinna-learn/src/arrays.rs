//! A network's numbers by name, apart from any device.

use std::collections::BTreeMap;

use burn::module::{Module, ModuleMapper, Param, ParamId};
use burn::tensor::{Device, Tensor, TensorData};

/// Row-major values and their shape.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Array {
    pub shape: Vec<usize>,
    pub values: Vec<f32>,
}

/// Names are paths of fields, such as `encoder.0.convolution.weight`.
pub(crate) type Arrays = BTreeMap<String, Array>;

impl Array {
    pub fn vector(values: Vec<f32>) -> Self {
        Self { shape: vec![values.len()], values }
    }

    pub fn zeros(shape: &[usize]) -> Self {
        Self { shape: shape.into(), values: vec![0.0; shape.iter().product()] }
    }

    pub fn of<const D: usize>(tensor: Tensor<D>) -> Self {
        Self {
            shape: tensor.dims().into(),
            values: tensor.into_data().try_into_vec().expect("tensors are in single precision"),
        }
    }

    pub fn into_tensor<const D: usize>(self, device: &Device) -> Tensor<D> {
        Tensor::from_data(TensorData::new(self.values, self.shape), device)
    }
}

/// Something done to each of a module's tensors, running statistics included.
pub(crate) trait TensorVisit {
    /// The tensor's replacement, if it has one.
    fn visit<const D: usize>(
        &mut self,
        name: &str,
        id: ParamId,
        tensor: Tensor<D>,
    ) -> Option<Tensor<D>>;
}

pub(crate) fn visit_tensors<M: Module>(module: M, visit: &mut impl TensorVisit) -> M {
    struct Namer<'a, V> {
        path: Vec<String>,
        visit: &'a mut V,
    }

    impl<V: TensorVisit> ModuleMapper for Namer<'_, V> {
        fn enter_module(&mut self, name: &str, _container: &str) {
            self.path.push(name.into());
        }

        fn exit_module(&mut self, _name: &str, _container: &str) {
            self.path.pop();
        }

        fn map_float<const D: usize>(&mut self, param: Param<Tensor<D>>) -> Param<Tensor<D>> {
            let (name, id) = (self.path.join("."), param.id);
            param.map(|old| match self.visit.visit(&name, id, old.clone()) {
                Some(new) if old.is_autodiff() => {
                    Tensor::from_inner(new).set_require_grad(old.is_require_grad())
                }
                Some(new) => new,
                None => old,
            })
        }
    }

    module.map(&mut Namer { path: Vec::new(), visit })
}

pub(crate) fn extract(module: &impl Module) -> Arrays {
    struct Extract(Arrays);

    impl TensorVisit for Extract {
        fn visit<const D: usize>(
            &mut self,
            name: &str,
            _: ParamId,
            tensor: Tensor<D>,
        ) -> Option<Tensor<D>> {
            self.0.insert(name.into(), Array::of(tensor));
            None
        }
    }

    let mut extract = Extract(Arrays::new());
    // `valid` also brings the running statistics up to date.
    visit_tensors(module.valid(), &mut extract);
    extract.0
}

/// Gives each tensor the values that `supply` has for its name and shape.
/// The error is the name of a tensor that got none, or some of another shape.
pub(crate) fn fill<M: Module>(
    module: M,
    supply: impl FnMut(&str, &[usize]) -> Option<Array>,
) -> Result<M, String> {
    struct Fill<F> {
        supply: F,
        unfilled: Option<String>,
    }

    impl<F: FnMut(&str, &[usize]) -> Option<Array>> TensorVisit for Fill<F> {
        fn visit<const D: usize>(
            &mut self,
            name: &str,
            _: ParamId,
            tensor: Tensor<D>,
        ) -> Option<Tensor<D>> {
            let shape = tensor.dims();
            let array = (self.supply)(name, &shape).filter(|array| array.shape == shape);
            if array.is_none() {
                self.unfilled = Some(name.into());
            }
            Some(array?.into_tensor(&tensor.device().without_autodiff()))
        }
    }

    let mut fill = Fill { supply, unfilled: None };
    let module = visit_tensors(module, &mut fill);
    fill.unfilled.map_or(Ok(module), Err)
}
