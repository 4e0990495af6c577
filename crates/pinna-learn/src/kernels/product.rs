//! Matrix products on one thread.

/// Row-major values, possibly read as their transpose.
#[derive(Clone, Copy)]
pub(super) struct Matrix<'a> {
    values: &'a [f32],
    shape: [usize; 2],
    strides: [usize; 2],
}

impl<'a> Matrix<'a> {
    pub fn new(values: &'a [f32], columns: usize) -> Self {
        Self { values, shape: [values.len() / columns, columns], strides: [columns, 1] }
    }

    pub fn transposed(self) -> Self {
        Self {
            shape: [self.shape[1], self.shape[0]],
            strides: [self.strides[1], self.strides[0]],
            ..self
        }
    }

    /// Writes `self · other` to the row-major `output`, or adds it.
    #[allow(unsafe_code)]
    pub fn times(self, other: Self, output: &mut [f32], is_added: bool) {
        let ([rows, depth], [_, columns]) = (self.shape, other.shape);
        assert!(other.shape[0] == depth && output.len() == rows * columns);
        let [[a_row, a_column], [b_row, b_column]] =
            [self.strides, other.strides].map(|pair| pair.map(|stride| stride as isize));
        // SAFETY: `new` takes each shape from its slice, and the assertion covers `output`, which
        // is borrowed mutably and so overlaps neither.
        unsafe {
            gemm::gemm(
                rows,
                columns,
                depth,
                output.as_mut_ptr(),
                1,
                columns as isize,
                is_added,
                self.values.as_ptr(),
                a_column,
                a_row,
                other.values.as_ptr(),
                b_column,
                b_row,
                1.0,
                1.0,
                false,
                false,
                false,
                gemm::Parallelism::None,
            );
        }
    }
}
