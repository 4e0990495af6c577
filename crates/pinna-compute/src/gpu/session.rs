//! One batch's buffers and commands.

use std::sync::mpsc;

use bytemuck::Pod;
use wgpu::{Buffer, BufferUsages, ComputePipeline};

use super::driver_error;
use crate::ComputeError;

/// As in the shaders.
const GROUP_SIZE: usize = 64;
const GROUPS_PER_ROW: usize = 1 << 15;

pub(super) struct Session<'a> {
    device: &'a wgpu::Device,
    queue: &'a wgpu::Queue,
    encoder: wgpu::CommandEncoder,
}

impl<'a> Session<'a> {
    pub fn new(device: &'a wgpu::Device, queue: &'a wgpu::Queue) -> Self {
        Self { device, queue, encoder: device.create_command_encoder(&Default::default()) }
    }

    /// For a shader, filled with zeros.
    pub fn empty(&self, bytes: u64) -> Buffer {
        self.buffer(bytes, BufferUsages::STORAGE | BufferUsages::COPY_SRC)
    }

    pub fn upload(&self, values: &[impl Pod]) -> Buffer {
        let buffer = self.empty(size_of_val(values) as u64);
        self.queue.write_buffer(&buffer, 0, bytemuck::cast_slice(values));
        buffer
    }

    /// Queues a kernel for `count` invocations. It sees `[count, settings…]` at binding 0.
    pub fn dispatch(
        &mut self,
        kernel: &ComputePipeline,
        count: usize,
        settings: [usize; 3],
        buffers: &[(u32, &Buffer)],
    ) {
        let uniform = self.buffer(16, BufferUsages::UNIFORM);
        let words = [count, settings[0], settings[1], settings[2]].map(|word| word as u32);
        self.queue.write_buffer(&uniform, 0, bytemuck::cast_slice(&words));
        let bound = [(0, &uniform)].into_iter().chain(buffers.iter().copied());
        let entries: Vec<_> = bound
            .map(|(binding, buffer)| wgpu::BindGroupEntry {
                binding,
                resource: buffer.as_entire_binding(),
            })
            .collect();
        let layout = &kernel.get_bind_group_layout(0);
        let bindings = self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout,
            entries: &entries,
        });
        let (mut pass, groups) =
            (self.encoder.begin_compute_pass(&Default::default()), count.div_ceil(GROUP_SIZE));
        pass.set_pipeline(kernel);
        pass.set_bind_group(0, &bindings, &[]);
        pass.dispatch_workgroups(
            groups.min(GROUPS_PER_ROW) as u32,
            groups.div_ceil(GROUPS_PER_ROW) as u32,
            1,
        );
    }

    /// Runs all that is queued, and reads `source`.
    pub fn finish<T: Pod>(mut self, source: &Buffer) -> Result<Vec<T>, ComputeError> {
        let staging = self.buffer(source.size(), BufferUsages::MAP_READ);
        self.encoder.copy_buffer_to_buffer(source, 0, &staging, 0, source.size());
        self.queue.submit([self.encoder.finish()]);
        let (sender, receiver) = mpsc::channel();
        staging.map_async(wgpu::MapMode::Read, .., move |outcome| _ = sender.send(outcome));
        self.device.poll(wgpu::PollType::wait_indefinitely()).map_err(driver_error)?;
        receiver.recv().map_err(driver_error)?.map_err(driver_error)?;
        let view = staging.get_mapped_range(..).map_err(driver_error)?;
        Ok(bytemuck::cast_slice(&view).to_vec())
    }

    fn buffer(&self, size: u64, usage: BufferUsages) -> Buffer {
        let usage = usage | BufferUsages::COPY_DST;
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size,
            usage,
            mapped_at_creation: false,
        })
    }
}
