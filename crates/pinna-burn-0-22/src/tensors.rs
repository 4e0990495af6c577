//! Between burn's tensors and plain arrays.

use burn::module::{Module, ModuleMapper, Param, ParamId};
use burn::tensor::{Device, Tensor, TensorData};
use pinna_family::Array;

/// An array as a tensor on `device`.
///
/// # Panics
/// Unless the array has `D` axes.
pub fn tensor<const D: usize>(array: Array, device: &Device) -> Tensor<D> {
    Tensor::from_data(TensorData::new(array.values, array.shape), device)
}

/// A tensor's shape and values.
///
/// # Panics
/// Unless the tensor is in single precision, which is burn's default.
pub fn array<const D: usize>(tensor: Tensor<D>) -> Array {
    Array {
        shape: tensor.dims().into(),
        values: tensor.into_data().try_into_vec().expect("tensors are in single precision"),
    }
}

/// One of a module's tensors, and its place there.
pub(crate) struct Visited<'a, const D: usize> {
    /// The path of fields that leads to it, such as `encoder.0.weight`.
    pub name: &'a str,
    /// burn's description of the module that holds it, such as `Struct:Linear`.
    pub owner: &'a str,
    pub id: ParamId,
    pub tensor: Tensor<D>,
}

/// Something that is done to each of a module's tensors, running statistics included.
pub(crate) trait TensorVisitor {
    /// The tensor's replacement, if it has one.
    fn visit<const D: usize>(&mut self, visited: Visited<D>) -> Option<Tensor<D>>;
}

pub(crate) fn visit_tensors<M: Module>(module: M, visitor: &mut impl TensorVisitor) -> M {
    module.map(&mut PathMapper { path: Vec::new(), owner: String::new(), visitor })
}

struct PathMapper<'a, V> {
    path: Vec<String>,
    owner: String,
    visitor: &'a mut V,
}

impl<V: TensorVisitor> ModuleMapper for PathMapper<'_, V> {
    fn enter_module(&mut self, name: &str, container: &str) {
        self.path.push(name.into());
        container.clone_into(&mut self.owner);
    }

    fn exit_module(&mut self, _name: &str, _container: &str) {
        self.path.pop();
    }

    fn map_float<const D: usize>(&mut self, param: Param<Tensor<D>>) -> Param<Tensor<D>> {
        let name = self.path.join(".");
        let id = param.id;
        param.map(|old| {
            let visited = Visited { name: &name, owner: &self.owner, id, tensor: old.clone() };
            match self.visitor.visit(visited) {
                Some(new) if old.is_autodiff() => {
                    Tensor::from_inner(new).set_require_grad(old.is_require_grad())
                }
                Some(new) => new,
                None => old,
            }
        })
    }
}
