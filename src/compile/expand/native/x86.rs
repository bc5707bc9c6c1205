//! Encodes the few x86-64 instructions that `native` needs, as in Intel's *Software Developer's
//! Manual*, volume 2, section 2.3.

/// A register, or a place this many bytes from where a general register points.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operand {
    Register(u8),
    Memory(u8, i32),
}

/// What an instruction works on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Width {
    One,
    Two,
    Four,
}

impl Width {
    pub fn bytes(self) -> i32 {
        8 << self as i32
    }
}

/// An operation's map and opcode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Operation(u8, u8);

pub(super) const LOAD: Operation = Operation(1, 0x10);
pub(super) const STORE: Operation = Operation(1, 0x11);
pub(super) const ADD: Operation = Operation(1, 0x58);
pub(super) const MULTIPLY: Operation = Operation(1, 0x59);
pub(super) const SUBTRACT: Operation = Operation(1, 0x5c);
/// Adds the product of the two sources to the target.
pub(super) const ADD_PRODUCT: Operation = Operation(2, 0xb8);
/// The byte after it says how.
pub(super) const COMPARE: Operation = Operation(1, 0xc2);
// These have no form for one number.
pub(super) const COPY: Operation = Operation(1, 0x28);
/// Takes the bits of a general register.
const FROM_GENERAL: Operation = Operation(1, 0x6e);
const XOR: Operation = Operation(1, 0x57);
pub(super) const BROADCAST: Operation = Operation(2, 0x19);
/// The byte after it has a bit for each lane to take from the second source.
const BLEND: Operation = Operation(3, 0x0d);
/// The same by a mask, whose register is in the upper half of that byte.
pub(super) const BLEND_BY: Operation = Operation(3, 0x4b);

/// How one address compares with another, by the opcode of the jump.
#[derive(Clone, Copy, Debug)]
pub(super) enum Relation {
    Below = 0x82,
    AtLeast = 0x83,
    Unequal = 0x85,
    AtMost = 0x86,
    Above = 0x87,
}

#[derive(Debug, Default)]
pub(super) struct Assembler {
    pub bytes: Vec<u8>,
}

impl Assembler {
    /// An operation with one source takes 0 for the `first`.
    pub fn vector(
        &mut self,
        operation: Operation,
        width: Width,
        target: u8,
        first: u8,
        second: Operand,
    ) {
        let Operation(map, opcode) = operation;
        let (opcode, length_and_prefix) = match width {
            Width::Four => (opcode, 0b101),
            Width::Two => (opcode, 0b001),
            Width::One if operation == ADD_PRODUCT => (opcode + 1, 0b001),
            Width::One => (opcode, 0b011),
        };
        let (Operand::Register(last) | Operand::Memory(last, _)) = second;
        let is_wide = u8::from(matches!(operation, ADD_PRODUCT | FROM_GENERAL));
        let sources = (!first & 15) << 3 | length_and_prefix;
        if map == 1 && is_wide == 0 && last < 8 {
            self.bytes.extend([0xc5, (!target & 8) << 4 | sources, opcode]);
        } else {
            let registers = (!target & 8) << 4 | 0x40 | (!last & 8) << 2;
            self.bytes.extend([0xc4, registers | map, is_wide << 7 | sources, opcode]);
        }
        self.operands(target, second);
    }

    /// Puts a number into every lane of `target`, by way of a general register.
    pub fn constant(&mut self, target: u8, value: f64, general: u8) {
        self.bytes.extend([0x48 | general >> 3, 0xb8 | general & 7]);
        self.bytes.extend(value.to_le_bytes());
        self.vector(FROM_GENERAL, Width::Two, target, 0, Operand::Register(general));
        self.vector(BROADCAST, Width::Four, target, 0, Operand::Register(target));
    }

    pub fn zero(&mut self, target: u8) -> u8 {
        self.vector(XOR, Width::Four, target, target, Operand::Register(target));
        target
    }

    /// Adds all lanes but the first of one register to another. It changes both.
    pub fn join_halves(&mut self, [left, right]: [u8; 2]) {
        self.vector(ADD, Width::Four, right, left, Operand::Register(right));
        self.vector(BLEND, Width::Four, left, left, Operand::Register(right));
        self.bytes.push(0b1110);
    }

    /// Loads a general register from a place.
    pub fn load_pointer(&mut self, target: u8, place: Operand) {
        self.general(0x8b, target, place);
    }

    /// Adds one general register to another.
    pub fn add_pointer(&mut self, target: u8, other: u8) {
        self.general(0x03, target, Operand::Register(other));
    }

    /// Points a general register this many bytes beyond where `base` does.
    pub fn point(&mut self, target: u8, base: u8, offset: i32) {
        self.general(0x8d, target, Operand::Memory(base, offset));
    }

    /// Repeats `body` while the general register `a` is so related to `b`, a register or a place.
    pub fn repeat(
        &mut self,
        (a, relation, b): (u8, Relation, Operand),
        body: impl FnOnce(&mut Self),
    ) {
        self.bytes.push(0xe9);
        let start = self.jump_over(body);
        self.general(0x3b, a, b);
        self.bytes.extend([0x0f, relation as u8]);
        self.bytes.extend((start as i32 - self.bytes.len() as i32 - 4).to_le_bytes());
    }

    /// Runs `body` unless they are so related.
    pub fn unless(
        &mut self,
        (a, relation, b): (u8, Relation, Operand),
        body: impl FnOnce(&mut Self),
    ) {
        self.general(0x3b, a, b);
        self.bytes.extend([0x0f, relation as u8]);
        self.jump_over(body);
    }

    /// Ends a jump with the distance over `body`, and returns where that starts.
    fn jump_over(&mut self, body: impl FnOnce(&mut Self)) -> usize {
        self.bytes.extend([0; 4]);
        let start = self.bytes.len();
        body(self);
        let distance = (self.bytes.len() - start) as i32;
        self.bytes[start - 4..start].copy_from_slice(&distance.to_le_bytes());
        start
    }

    fn general(&mut self, opcode: u8, register: u8, other: Operand) {
        let (Operand::Register(last) | Operand::Memory(last, _)) = other;
        self.bytes.extend([0x48 | (register & 8) >> 1 | last >> 3, opcode]);
        self.operands(register, other);
    }

    /// Returns to a caller that uses AVX itself.
    pub fn finish(&mut self) {
        self.bytes.push(0xc3);
    }

    /// A base must not be register 4 or 12, which take another form.
    fn operands(&mut self, register: u8, other: Operand) {
        let register = (register & 7) << 3;
        match other {
            Operand::Register(other) => self.bytes.push(0xc0 | register | other & 7),
            Operand::Memory(base, offset @ -128..128) => {
                self.bytes.extend([0x40 | register | base & 7, offset as u8]);
            }
            Operand::Memory(base, offset) => {
                self.bytes.push(0x80 | register | base & 7);
                self.bytes.extend(offset.to_le_bytes());
            }
        }
    }
}
