//! Passing unsent work from a device that is out to a member: an offer, a reply, then the runs.

use coterie_core::{GroupId, Seq};
use coterie_store::{Holding, Replica, Result};

use super::outgoing::Batch;
use crate::{
    unsent::Bundle,
    wire::{Bytes, Message, UnsentOffer, UnsentReply},
};

#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) enum Giving {
    /// The peer does not know these messages.
    #[default]
    Impossible,
    NotOffered,
    AwaitingReply,
    /// The starts of the runs that are left, last first.
    Sending(Vec<Seq>),
    /// The peer will speak if there is more to say.
    Answered,
}

#[derive(Debug, Default, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Taking {
    #[default]
    Nothing,
    /// This device's user has been asked.
    Undecided(UnsentOffer),
    /// Only bodies of events that are here already.
    Bodies {
        offer: UnsentOffer,
        bytes_left: u32,
    },
    ForReview {
        offer: UnsentOffer,
        bytes_left: u32,
    },
}

impl Giving {
    pub fn poll(
        &mut self,
        replica: &Replica,
        group: GroupId,
        bundle: &Bundle,
    ) -> Result<Option<Message>> {
        match self {
            Self::NotOffered => {
                *self = Self::AwaitingReply;
                Ok(Some(Message::UnsentOffer(bundle.offer)))
            }
            Self::Sending(starts) => {
                let mut batch = Batch::default();
                while let Some(&first) = starts.last() {
                    if let Some(stored) = replica.run_at(group, first)?
                        && !batch.add(Bytes(stored.trimmed(first, Some(&Holding::default()))?))
                    {
                        break;
                    }
                    starts.pop();
                }
                let more = !starts.is_empty();
                if !more {
                    *self = Self::AwaitingReply;
                }
                Ok(Some(Message::UnsentRuns { runs: batch.runs, more }))
            }
            _ => Ok(None),
        }
    }

    /// Returns whether the reply answers an offer.
    pub fn hear(&mut self, reply: &UnsentReply, bundle: &Bundle) -> bool {
        if !matches!(self, Self::AwaitingReply | Self::Answered) {
            return false;
        }
        *self = match reply {
            UnsentReply::Send => Self::Sending(bundle.starts.iter().rev().copied().collect()),
            _ => Self::Answered,
        };
        true
    }

    pub fn is_finished(&self) -> bool {
        matches!(self, Self::Impossible | Self::Answered)
    }
}
