//! Bounds that are part of the event format: every replica refuses what exceeds them.

/// Direct precursors that one event may name. More heads are merged in steps.
pub const MAX_PARENTS: usize = 32;
/// A group name, display name or title, in UTF-8 bytes.
pub const MAX_NAME_BYTES: usize = 1024;
pub const MAX_DEVICE_NAME_BYTES: usize = 64;
/// The links from a recovery key to a device.
pub const MAX_VOUCHERS: usize = 16;
/// The body of one edit, or of other content. Anything larger is written in pieces.
pub const MAX_BODY_BYTES: usize = 256 << 10;
pub const MAX_RUN_EVENTS: usize = 4096;
/// A run with all its bodies, unpacked. Headers state their bodies' sizes, so a run that
/// fits without its bodies also fits with them.
pub const MAX_RUN_WEIGHT: usize = 1 << 20;
/// A packed run. Packing can add a few percent to a run's weight.
pub const MAX_RUN_BYTES: usize = MAX_RUN_WEIGHT + (64 << 10);
