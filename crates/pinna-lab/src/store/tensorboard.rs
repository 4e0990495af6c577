//! TensorBoard's event files: protocol buffers in the TFRecord framing.
//!
//! The wall time of every event is left at 0, so that a run's files follow from its seed alone.

/// TensorBoard reads each file whose name holds `tfevents`.
pub(super) const FILE_NAME: &str = "events.out.tfevents.pinna";

// Each is a field's number times 8, plus its wire type.
const EVENT_STEP: u8 = 2 << 3;
const EVENT_FILE_VERSION: u8 = 3 << 3 | 2;
const EVENT_SUMMARY: u8 = 5 << 3 | 2;
const SUMMARY_VALUE: u8 = 1 << 3 | 2;
const VALUE_TAG: u8 = 1 << 3 | 2;
const VALUE_SIMPLE: u8 = 2 << 3 | 5;

/// The record that a file begins with.
pub(super) fn header() -> Vec<u8> {
    let mut event = Vec::new();
    push_bytes(&mut event, EVENT_FILE_VERSION, b"brain.Event:2");
    record(&event)
}

/// The record of some tagged numbers at one step.
pub(super) fn scalars(step: usize, values: impl IntoIterator<Item = (String, f32)>) -> Vec<u8> {
    let mut summary = Vec::new();
    for (tag, number) in values {
        let mut value = Vec::new();
        push_bytes(&mut value, VALUE_TAG, tag.as_bytes());
        value.push(VALUE_SIMPLE);
        value.extend(number.to_le_bytes());
        push_bytes(&mut summary, SUMMARY_VALUE, &value);
    }
    let mut event = vec![EVENT_STEP];
    push_varint(&mut event, step);
    push_bytes(&mut event, EVENT_SUMMARY, &summary);
    record(&event)
}

fn record(event: &[u8]) -> Vec<u8> {
    let length = (event.len() as u64).to_le_bytes();
    [&length[..], &masked_crc(&length), event, &masked_crc(event)].concat()
}

fn masked_crc(bytes: &[u8]) -> [u8; 4] {
    crc32c::crc32c(bytes).rotate_right(15).wrapping_add(0xa282_ead8).to_le_bytes()
}

fn push_bytes(message: &mut Vec<u8>, field: u8, bytes: &[u8]) {
    message.push(field);
    push_varint(message, bytes.len());
    message.extend(bytes);
}

fn push_varint(message: &mut Vec<u8>, mut number: usize) {
    while number >= 0x80 {
        message.push(number as u8 | 0x80);
        number >>= 7;
    }
    message.push(number as u8);
}
