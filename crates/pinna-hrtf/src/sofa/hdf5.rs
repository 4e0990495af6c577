//! The small part of HDF5 (file format 3.0) that a netCDF-4 file of doubles needs.
//!
//! The Rust writers keep a group's links and attributes in its header. But libmysofa finds variables
//! only in a fractal heap whose links carry their creation order, and refuses text of over 64 bytes
//! anywhere but in such a heap. So the file is laid out here.

/// The address of something that is not there.
const NOWHERE: u64 = u64::MAX;
const SUPERBLOCK_BYTES: usize = 48;
/// The smallest that a global heap may be. libmysofa needs it within the first 64 KiB.
const GLOBAL_HEAP_BYTES: usize = 4096;
/// One B-tree leaf, which holds 59 names.
const LEAF_BYTES: usize = 1024;
/// The longest text that libmysofa takes. The heap's one block of 64 KiB holds fifteen of them.
const MAX_TEXT_BYTES: usize = 4096;
/// Little-endian IEEE 754: class and sign position, size, precision, exponent and mantissa, bias.
const DOUBLE: [u8; 20] = [0x11, 0x20, 63, 0, 8, 0, 0, 0, 0, 0, 64, 0, 52, 11, 0, 52, 0xff, 3, 0, 0];
/// A variable-length list of 16 bytes, of object references of 8.
const REFERENCE_LIST: [u8; 16] = [0x19, 0, 0, 0, 16, 0, 0, 0, 0x17, 0, 0, 0, 8, 0, 0, 0];

/// Joins byte strings and little-endian integers.
macro_rules! record {
    ($($field:expr),* $(,)?) => { [$(Field::bytes(&$field)),*].concat() };
}

trait Field {
    fn bytes(&self) -> Vec<u8>;
}

macro_rules! fields {
    ($($kind:ty: $this:ident => $bytes:expr),*) => {
        $(impl Field for $kind {
            fn bytes(&self) -> Vec<u8> {
                let $this = self;
                $bytes.into()
            }
        })*
    };
}
fields!(u16: n => n.to_le_bytes(), u32: n => n.to_le_bytes(), u64: n => n.to_le_bytes(), [u8]: b => b, Vec<u8>: b => &b[..]);

impl<const N: usize> Field for [u8; N] {
    fn bytes(&self) -> Vec<u8> {
        self.into()
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Names {
    Links,
    Attributes,
}

pub(super) struct NetCdf {
    bytes: Vec<u8>,
    dimensions: Vec<(char, u64)>,
    /// Names and addresses, with the dimensions first.
    links: Vec<(String, u64)>,
}

impl NetCdf {
    /// Each dimension has a name of one letter.
    pub fn new(dimensions: &[(char, u64)]) -> Self {
        let bytes = vec![0; SUPERBLOCK_BYTES + GLOBAL_HEAP_BYTES];
        let mut file = Self { bytes, dimensions: dimensions.into(), links: Vec::new() };
        for &(name, size) in dimensions {
            let label = format!("This is a netCDF dimension but not a netCDF variable.{size:10}");
            let attributes = [
                text_attribute("CLASS", "DIMENSION_SCALE\0"),
                text_attribute("NAME", &(label + "\0")),
            ];
            file.dataset(&name.to_string(), &[size], NOWHERE, attributes.into());
        }
        file
    }

    /// `axes` are letters of dimensions, and `values` must fill them. Text must fit 64 bytes.
    pub fn variable(
        &mut self,
        name: &str,
        axes: &str,
        values: impl IntoIterator<Item = f64>,
        attributes: &[(&str, &str)],
    ) {
        let number = |axis| {
            self.dimensions.iter().position(|&(name, _)| name == axis).expect("a known dimension")
        };
        let numbers: Vec<usize> = axes.chars().map(number).collect();
        let shape: Vec<u64> = numbers.iter().map(|&number| self.dimensions[number].1).collect();
        let references = numbers
            .iter()
            .flat_map(|&number| record![1u32, SUPERBLOCK_BYTES as u64, number as u32 + 1]);
        let list = attribute(
            "DIMENSION_LIST",
            &REFERENCE_LIST,
            &[shape.len() as u64],
            &references.collect::<Vec<_>>(),
        );
        let attributes = attributes
            .iter()
            .map(|(name, text)| text_attribute(name, text))
            .chain([list])
            .collect();
        let address = self.bytes.len() as u64;
        self.bytes.reserve(8 * shape.iter().product::<u64>() as usize + (1 << 20));
        self.bytes.extend(values.into_iter().flat_map(f64::to_le_bytes));
        self.dataset(name, &shape, address, attributes);
    }

    /// The whole file, with these global attributes.
    pub fn finish<'a>(
        mut self,
        attributes: impl IntoIterator<Item = (&'a str, &'a str)>,
    ) -> Vec<u8> {
        let link = |(order, (name, address)): (usize, &(String, u64))| {
            (
                name.clone(),
                record![[1, 4], order as u64, [name.len() as u8], *name.as_bytes(), *address],
            )
        };
        let links =
            self.dense_storage(Names::Links, self.links.iter().enumerate().map(link).collect());
        let attributes =
            attributes.into_iter().map(|(name, text)| (name.into(), text_attribute(name, text)));
        let attributes = self.dense_storage(Names::Attributes, attributes.collect());
        let link_info = message(0x02, &record![[0, 1], self.links.len() as u64, links]);
        let root = self.object(&[
            link_info,
            message(0x0a, &[0, 0]),
            message(0x15, &record![[0, 0], attributes]),
        ]);

        let superblock = record![
            *b"\x89HDF\r\n\x1a\n",
            [2, 8, 8, 0],
            0u64,
            NOWHERE,
            self.bytes.len() as u64,
            root
        ];
        let mut references = record![*b"GCOL", [1, 0, 0, 0], GLOBAL_HEAP_BYTES as u64];
        for (number, (_, address)) in self.links[..self.dimensions.len()].iter().enumerate() {
            references.extend(record![number as u16 + 1, [0; 6], 8u64, *address]);
        }
        // Object 0 is the heap's free space.
        references.extend(record![0u64, (GLOBAL_HEAP_BYTES - references.len()) as u64]);
        let start = [checksummed(superblock), references].concat();
        self.bytes[..start.len()].copy_from_slice(&start);
        self.bytes
    }

    fn dataset(&mut self, name: &str, shape: &[u64], data: u64, attributes: Vec<Vec<u8>>) {
        let late_allocation = [3, 0x0a];
        let contiguous = record![[3, 1], data, 8 * shape.iter().product::<u64>()];
        let mut messages = vec![
            message(0x01, &dataspace(shape)),
            message(0x03, &DOUBLE),
            message(0x05, &late_allocation),
            message(0x08, &contiguous),
            message(0x15, &record![[0, 0], NOWHERE, NOWHERE]),
        ];
        messages.extend(attributes.iter().map(|attribute| message(0x0c, attribute)));
        let address = self.object(&messages);
        self.links.push((name.into(), address));
    }

    fn object(&mut self, messages: &[Vec<u8>]) -> u64 {
        let body = messages.concat();
        self.append(&checksummed(record![*b"OHDR", [2, 2], body.len() as u32, body]))
    }

    /// Stores named `objects` in a fractal heap of one block, with a B-tree of their names' hashes,
    /// and gives the addresses of both.
    fn dense_storage(&mut self, names: Names, objects: Vec<(String, Vec<u8>)>) -> Vec<u8> {
        let (offset_bytes, tree_type) = if names == Names::Links { (4, 5) } else { (5, 8) };
        let offset = |at: usize| (at as u64).to_le_bytes()[..offset_bytes].to_vec();
        let size = (objects.iter().map(|(_, object)| object.len()).sum::<usize>() + 64)
            .next_power_of_two() as u64;
        let (block_address, heap_address) =
            (self.bytes.len() as u64, self.bytes.len() as u64 + size);
        let mut block = record![*b"FHDB", [0], heap_address, offset(0), 0u32];
        let (checksum_at, count) = (block.len() - 4, objects.len() as u64);
        let mut entries = Vec::new();
        for (name, object) in objects {
            let (hash, place) =
                (lookup3(name.as_bytes()), record![[0], offset(block.len()), object.len() as u16]);
            entries.push((
                hash,
                if names == Names::Links {
                    record![hash, place]
                } else {
                    record![place, [0], 0u32, hash]
                },
            ));
            block.extend(object);
        }
        block.resize(size as usize, 0);
        let checksum = lookup3(&block).to_le_bytes();
        block[checksum_at..][..4].copy_from_slice(&checksum);
        self.append(&block);

        let limits = record![offset_bytes as u16 + 3, 0u16, [2], 8192u32];
        let usage = record![0u64, NOWHERE, 0u64, NOWHERE, size, size, 0u64, count, [0; 32]];
        let table =
            record![4u16, size, 65_536u64, 8 * offset_bytes as u16, 1u16, block_address, 0u16];
        self.append(&checksummed(record![*b"FRHP", [0], limits, usage, table]));

        entries.sort();
        let entries: Vec<Vec<u8>> = entries.into_iter().map(|(_, entry)| entry).collect();
        let mut leaf = checksummed(record![*b"BTLF", [0, tree_type], entries.concat()]);
        leaf.resize(LEAF_BYTES, 0);
        let (leaf_address, sizes) =
            (self.append(&leaf), record![LEAF_BYTES as u32, entries[0].len() as u16]);
        let tree = record![
            *b"BTHD",
            [0, tree_type],
            sizes,
            0u16,
            [100, 40],
            leaf_address,
            count as u16,
            count
        ];
        record![heap_address, self.append(&checksummed(tree))]
    }

    fn append(&mut self, bytes: &[u8]) -> u64 {
        self.bytes.extend(bytes);
        (self.bytes.len() - bytes.len()) as u64
    }
}

fn message(kind: u8, body: &[u8]) -> Vec<u8> {
    record![[kind], body.len() as u16, [0], *body]
}

/// An empty shape is a scalar.
fn dataspace(shape: &[u64]) -> Vec<u8> {
    let sizes: Vec<u8> = shape.iter().flat_map(|size| size.to_le_bytes()).collect();
    record![[2, shape.len() as u8, 0, u8::from(!shape.is_empty())], sizes]
}

fn attribute(name: &str, datatype: &[u8], shape: &[u64], data: &[u8]) -> Vec<u8> {
    let (name, space) = (record![*name.as_bytes(), [0]], dataspace(shape));
    let sizes = record![name.len() as u16, datatype.len() as u16, space.len() as u16];
    record![[3, 0], sizes, [0], name, *datatype, space, *data]
}

fn text_attribute(name: &str, text: &str) -> Vec<u8> {
    let text =
        if text.is_empty() { "\0" } else { &text[..text.floor_char_boundary(MAX_TEXT_BYTES)] };
    attribute(name, &record![[0x13, 0, 0, 0], text.len() as u32], &[], text.as_bytes())
}

fn checksummed(bytes: Vec<u8>) -> Vec<u8> {
    record![bytes, lookup3(&bytes)]
}

/// Jenkins's 2006 hash with a seed of 0, which the format prescribes. `bytes` must not be empty.
fn lookup3(bytes: &[u8]) -> u32 {
    let mut state = [0xdead_beef_u32.wrapping_add(bytes.len() as u32); 3];
    for (index, block) in bytes.chunks(12).enumerate() {
        for (round, turn) in [4, 6, 8, 16, 19, 4].into_iter().enumerate().filter(|_| index > 0) {
            let [a, b, c] = [0, 1, 2].map(|offset| (round + offset) % 3);
            state[a] = state[a].wrapping_sub(state[c]) ^ state[c].rotate_left(turn);
            state[c] = state[c].wrapping_add(state[b]);
        }
        for (word, part) in state.iter_mut().zip(block.chunks(4)) {
            *word = word
                .wrapping_add(part.iter().rfold(0, |value, &byte| value << 8 | u32::from(byte)));
        }
    }
    for (round, turn) in [14, 11, 25, 16, 4, 14, 24].into_iter().enumerate() {
        let (from, to) = ((round + 1) % 3, (round + 2) % 3);
        state[to] = (state[to] ^ state[from]).wrapping_sub(state[from].rotate_left(turn));
    }
    state[2]
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_hash_has_its_published_value() {
        assert_eq!(super::lookup3(b"Four score and seven years ago"), 0x1777_0551);
    }
}
