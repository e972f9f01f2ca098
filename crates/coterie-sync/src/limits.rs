//! What a peer may cost this device, and the protocol's timing.

use coterie_core::limits::MAX_RUN_BYTES;

use crate::{Millis, rate::Rate};

/// Room for the largest run.
pub const MAX_FRAME_BYTES: usize = MAX_RUN_BYTES + 4096;
/// A frame of several runs. It bounds how long one frame keeps the device from its user.
pub const MAX_BATCH_BYTES: usize = 128 << 10;
pub const MAX_BATCH_RUNS: usize = 2048;
/// Event ids in one offer. With more heads than this, some runs are sent needlessly.
pub const MAX_OFFER_IDS: usize = 32_000;
pub const MAX_PROOF_RUNS: usize = 512;
pub const MAX_PROOF_EVENTS: usize = 32_768;
/// Runs that lack a parent, for each connection, unpacked.
pub const MAX_WAITING_BYTES: usize = 4 << 20;
pub const MAX_WANT_SPANS: usize = 16_384;
pub const MAX_WANT_EVENTS: usize = 1 << 18;
/// Documents in each list of an inventory.
pub const MAX_INVENTORY_DOCS: usize = 16_384;
pub const MAX_PRESENCE_BYTES: usize = 4096;
pub const MAX_CARDS: usize = 64;
pub const MAX_ADDRESSES: usize = 12;
pub const MAX_RELAY_BYTES: usize = 200;
pub const MAX_LINK_CHARS: usize = 400;
pub const MAX_LINK_CONTACTS: usize = 3;

pub const MAX_CONNECTIONS: usize = 64;
pub const MAX_GROUP_CONNECTIONS: usize = 24;
/// Connections from devices that are not known to share a group.
pub const MAX_STRANGERS: usize = 16;
/// A restart, a crossed dial or a copied device makes more than one.
pub const MAX_PEER_CONNECTIONS: usize = 3;
/// A device dials until it has this many connections in a group.
pub const TARGET_GROUP_CONNECTIONS: usize = 12;
/// Answers that a peer has asked for and not read.
pub const MAX_UNSENT_ANSWERS: usize = 4096;
pub const MAX_JOIN_REQUESTS: usize = 256;
/// What one device's renames, merges, leaves and public joins may add to a group. Each counts as
/// [`READER_EVENT_COST`] and the bytes of its name.
pub const READER_ALLOWANCE: u64 = 256 << 10;
pub const READER_EVENT_COST: u64 = 256;
/// How often one link lets the same device in.
pub const MAX_LINK_ADMISSIONS: usize = 16;
/// What a device that is out may send for review, packed.
pub const MAX_UNSENT_BYTES: u32 = 4 << 20;
/// One person's devices at a time; and those and their removals that a roster remembers.
pub const MAX_DEVICES: usize = 16;
pub const MAX_ROSTER: usize = 64;
pub const MAX_LISTED_GROUPS: usize = 1024;
/// The devices and recovery keys that a parcel can be sealed to.
pub const MAX_RECIPIENTS: usize = 250;
/// A parcel is closed once its runs take this much.
pub const PARCEL_RUN_BYTES: usize = 4 << 20;
/// What a parcel may decompress to, and the size of its file.
pub const MAX_PARCEL_CONTENTS: usize = 10 << 20;
pub const MAX_PARCEL_BYTES: u64 = 12 << 20;
/// Of one group. Any more are passed over.
pub const MAX_MAILBOX_FILES: usize = 20_000;
pub(crate) const MAX_WORK_OFFERS: usize = 64;
pub(crate) const MAX_LANDMARKS: usize = 64;
pub(crate) const MAX_BOOK_ENTRIES: usize = 1024;
pub(crate) const MAX_RECEIPTS: usize = 64;

/// Frames that bring no new event, in units of one frame or 4 KiB.
pub(crate) const MEMBER_RATE: Rate = Rate { burst: 20_000, per_second: 1000 };
pub(crate) const STRANGER_RATE: Rate = Rate { burst: 2000, per_second: 20 };
/// Newcomers let in by a group's public link.
pub(crate) const PUBLIC_JOIN_RATE: Rate = Rate { burst: 30, per_second: 1 };
/// Public joins taken from devices that themselves came by the public link.
pub(crate) const RELAYED_JOIN_RATE: Rate = Rate { burst: 256, per_second: 4 };
/// What a reader passes on for others beyond their [`READER_ALLOWANCE`].
pub(crate) const RELAYED_EXCESS_RATE: Rate = Rate { burst: 1 << 20, per_second: 1 << 10 };
pub(crate) const DIAL_RATE: Rate = Rate { burst: 64, per_second: 1 };

/// A peer that owes an answer, or reads nothing, is dropped after this long.
pub const STALL: Millis = 60_000;
/// A silent connection that no group needs is closed after this long.
pub const IDLE: Millis = 20_000;
/// A peer that broke the protocol is turned away for this long.
pub const BAN: Millis = 60_000;
pub const ANTI_ENTROPY: Millis = 120_000;
pub const ROTATION: Millis = 60_000;
