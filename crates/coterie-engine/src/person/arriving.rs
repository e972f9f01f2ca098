//! The new device's side: becoming someone's by their link or their kit.

use coterie_core::{DeviceKey, SecretKey};
use coterie_sync::{ArrivalStage, Kit, Node, Pass, wire::PairReply};

use super::listing::{clean_device_name, is_removed};
use crate::{
    api::{
        Arrival, ArrivalState, CancelArrival, Error, ErrorCode, GetArrival, JoinDevice, PersonRef,
        Result, UseKit,
    },
    links::joins::read_link,
    local::{Local, recovery_key},
};

/// The recovery key that must consent to this device's becoming `next`'s, if any must.
fn consent(
    local: &Local,
    peers: &Node,
    next: DeviceKey,
    words: Option<&str>,
) -> Result<Option<SecretKey>> {
    let person = peers.person();
    if person.key() == next || is_removed(local, peers) {
        return Ok(None);
    }
    if person.siblings().next().is_some() {
        let message = "This computer is one of several devices of another person. Remove the others under “My devices” first, or remove this one on one of them.";
        return Err(Error::new(ErrorCode::NotAllowed, message));
    }
    let mut open = local.shown_groups().filter(|it| local.closed_because(it).is_none());
    if !open.any(|it| it.person_of(local.key()) == Some(person.key())) {
        return Ok(None);
    }
    let message = "This computer is in groups as a person of its own. To join it up, use a link from your other device together with the words of this computer’s own recovery kit (on the command line: `device join --with-kit`).";
    let key = recovery_key(peers, person.key(), words)?;
    key.map(Some).ok_or_else(|| Error::new(ErrorCode::NotAllowed, message))
}

pub(crate) fn join_device(
    local: &mut Local,
    peers: &mut Node,
    request: JoinDevice,
) -> Result<PersonRef> {
    let link = read_link(&request.link)?;
    let invalid = |message| Err(Error::new(ErrorCode::Invalid, message));
    let (Pass::Device(secret), Some(from)) = (link.pass, link.contacts.into_iter().next()) else {
        return invalid(
            "This is a link to a group. On your other device, choose “Add a device” to get the right one.",
        );
    };
    if from.key == local.key() {
        return invalid("This link was made here. Use it on the device that you want to add.");
    }
    let person = DeviceKey(link.group.0);
    let former = consent(local, peers, person, request.words.as_deref())?;
    let own = peers.person().device(local.key()).map(|it| it.name.clone());
    let name = clean_device_name(&request.name.or(own).unwrap_or_default())?;
    peers.arrive_by_link((person, secret), from, &name, former.as_ref());
    Ok(PersonRef { person: person.to_string() })
}

pub(crate) fn use_kit(local: &mut Local, peers: &mut Node, request: UseKit) -> Result<PersonRef> {
    let key = Kit::from_words(&request.words)?.key();
    let contacts = request.link.map(|text| read_link(&text)).transpose()?.map(|link| link.contacts);
    let (person, former) = (key.public(), consent(local, peers, key.public(), None)?);
    peers.arrive_by_kit(local.replica_mut(), key, contacts.unwrap_or_default(), former.as_ref())?;
    Ok(PersonRef { person: person.to_string() })
}

fn problem(stage: ArrivalStage, has_link: bool) -> Option<(ErrorCode, &'static str)> {
    use ErrorCode::*;
    Some(match stage {
        ArrivalStage::Connecting if has_link => {
            (Unreachable, "Your other device has not answered. It must be on, with Coterie open.")
        }
        ArrivalStage::Connecting => (
            Unreachable,
            "No member with one of your groups has answered. One of the devices named in the link must be online.",
        ),
        ArrivalStage::Refused(PairReply::Declined) => {
            (LinkCancelled, "Your other device cancelled this link. Make a new one there.")
        }
        ArrivalStage::Refused(PairReply::Expired) => {
            (LinkExpired, "This link has expired. Make a new one on your other device.")
        }
        ArrivalStage::Refused(PairReply::Used) => (
            LinkUsed,
            "Another device has used this link. If that was not yours, remove it under “My devices” at once.",
        ),
        ArrivalStage::Refused(_) => {
            (LinkRefused, "Your other device no longer knows this link. Make a new one there.")
        }
        ArrivalStage::NoGroups => (
            LinkRefused,
            "The devices named in this link have no group that this kit’s person is in. Try a link to another of your groups.",
        ),
        ArrivalStage::Comparing | ArrivalStage::Receiving | ArrivalStage::Done => return None,
    })
}

pub(crate) fn arrival(local: &Local, peers: &Node, _: GetArrival) -> Result<Option<Arrival>> {
    Ok(peers.arrival(local.replica()).map(|progress| {
        let leading = progress.groups.iter().filter(|it| local.leading(**it) == Some(**it));
        Arrival {
            person: progress.person.to_string(),
            state: match progress.stage {
                ArrivalStage::Connecting => ArrivalState::Connecting,
                ArrivalStage::Comparing => ArrivalState::Comparing,
                ArrivalStage::Receiving => ArrivalState::Receiving,
                ArrivalStage::Done => ArrivalState::Done,
                ArrivalStage::Refused(_) | ArrivalStage::NoGroups => ArrivalState::Failed,
            },
            groups: leading.count() as u32,
            problem: problem(progress.stage, progress.code.is_some())
                .map(|(code, message)| Error::new(code, message)),
            code: progress.code,
        }
    }))
}

pub(crate) fn cancel_arrival(peers: &mut Node, _: CancelArrival) -> Result<()> {
    peers.cancel_arrival();
    Ok(())
}
