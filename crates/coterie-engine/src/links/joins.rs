//! Joining by a link, and telling the user how that is going.

use coterie_core::GroupId;
use coterie_store::Place;
use coterie_sync::{JoinProgress, JoinStage, Link, LinkError, Node, Pass, wire::Reply};

use crate::{
    api::*,
    local::{Local, find_among},
    wording::fingerprint,
};

const CHANGED_OVER: &str =
    "This link is from before the group moved to a fresh history. Ask for a new one.";

pub(crate) fn read_link(text: &str) -> Result<Link> {
    text.parse().map_err(|error: LinkError| {
        let newer = error == LinkError::NewerVersion;
        let code = if newer { ErrorCode::NewerVersion } else { ErrorCode::LinkMalformed };
        Error::new(code, error.to_string())
    })
}

fn read_group_link(text: &str) -> Result<Link> {
    let link = read_link(text)?;
    if matches!(link.pass, Pass::Device(_)) {
        let message = "This link adds a device to a person, and joins no group. Use it only if you made it yourself: choose “I already use Coterie” (on the command line: `coterie device join`).";
        return Err(Error::new(ErrorCode::Invalid, message));
    }
    Ok(link)
}

fn refusal(reply: Reply, pass: &Pass) -> (ErrorCode, &'static str) {
    use ErrorCode::*;
    match (reply, pass) {
        (Reply::Expired, _) => (LinkExpired, "This link has expired. Ask for a new one."),
        (Reply::UsedUp, _) => {
            (LinkUsed, "This link has been used as many times as it allows. Ask for a new one.")
        }
        (Reply::Cancelled, Pass::Public(_)) => {
            (LinkCancelled, "This public link has been turned off. Ask an admin for an invite.")
        }
        (Reply::Cancelled, _) => (LinkCancelled, "This link was cancelled. Ask for a new one."),
        (Reply::IssuerGone, _) => {
            (LinkCancelled, "Whoever made this link is no longer an admin. Ask for a new one.")
        }
        (Reply::ChangedOver, _) => (LinkCancelled, CHANGED_OVER),
        (Reply::Declined, _) => (LinkRefused, "An admin declined your request to join."),
        (Reply::Removed, _) => (
            LinkRefused,
            "This device was removed from the group, was demoted or left, and this link cannot \
             bring it back. Ask an admin for a new link.",
        ),
        (_, Pass::Listed) => (
            LinkRefused,
            "This device is not listed as a member of the group, or the devices named in this link do not have it. Ask a member for a new link.",
        ),
        _ => (LinkRefused, "The devices named in this link do not know it. Ask for a new one."),
    }
}

fn describe(join: JoinProgress) -> JoinView {
    use {ErrorCode as Code, JoinState as State};
    let (state, problem) = match (join.stage, &join.pass) {
        (JoinStage::Connecting, _) => (State::Connecting, None),
        (JoinStage::Receiving, _) => (State::Receiving, None),
        (JoinStage::Done, _) => (State::Done, None),
        (JoinStage::Refused(reply), pass) => (State::Failed, Some(refusal(reply, pass))),
        (JoinStage::Unanswered, Pass::Invite(_)) => {
            let message = "No admin is online who can let you in. The join will finish by itself once one is.";
            (State::NoAdminOnline, Some((Code::NoAdminOnline, message)))
        }
        (JoinStage::Unanswered, _) => {
            let message = "No member is online. The join will finish by itself once one is.";
            (State::NoAdminOnline, Some((Code::NoAdminOnline, message)))
        }
        (JoinStage::Outdated, _) => {
            let message =
                "This group’s members use a newer version of Coterie. Update Coterie to join.";
            (State::NoAdminOnline, Some((Code::NewerVersion, message)))
        }
        (JoinStage::Queued, _) => {
            let message = "Many people are joining right now. The join will finish by itself.";
            (State::Connecting, Some((Code::Unreachable, message)))
        }
        (JoinStage::AwaitingApproval, _) => {
            let message = "An admin has yet to approve this device. The join will finish by itself once one does.";
            (State::AwaitingApproval, Some((Code::AwaitingApproval, message)))
        }
    };
    JoinView {
        group: join.group.to_string(),
        state,
        received: join.received,
        expected: join.expected,
        problem: problem.map(|(code, message)| Error::new(code, message)),
    }
}

pub(crate) fn inspect_link(local: &Local, request: InspectLink) -> Result<LinkView> {
    let link = read_group_link(&request.link)?;
    Ok(LinkView {
        group: link.group.to_string(),
        from: link.contacts.first().map(|issuer| fingerprint(issuer.key)).unwrap_or_default(),
        already_member: local.chronicle(link.group).is_ok_and(|c| local.own_access(c).is_member()),
    })
}

pub(crate) fn join(local: &mut Local, peers: &mut Node, request: Join) -> Result<GroupRef> {
    let link = read_group_link(&request.link)?;
    let group = link.group;
    if local.replica().is_deleted_archive(group) {
        return Err(Error::new(ErrorCode::LinkCancelled, CHANGED_OVER));
    }
    // Following a link is how a user moves to a rival history with another owner.
    if local.lineage().place(group) == Place::Separate {
        local.replica_mut().enter(group)?;
    }
    peers.join(local.replica_mut(), link, request.sparse)?;
    Ok(GroupRef { group: group.to_string() })
}

/// A link can turn out to lead to such a rival only once its group has arrived.
pub(crate) fn enter_joined_rival(local: &mut Local, peers: &Node, group: GroupId) -> Result<()> {
    let lineage = local.lineage();
    let joined = Vec::from_iter(lineage.family(group).iter().filter(|it| peers.is_joining(**it)));
    match joined[..] {
        [&rival]
            if lineage.place(rival) == Place::Separate && !local.replica().has_entered(rival) =>
        {
            Ok(local.replica_mut().enter(rival)?)
        }
        _ => Ok(()),
    }
}

pub(crate) fn list_joins(peers: &Node, _: ListJoins) -> Result<Vec<JoinView>> {
    Ok(peers.joins().map(describe).collect())
}

pub(crate) fn cancel_join(local: &mut Local, peers: &mut Node, request: CancelJoin) -> Result<()> {
    let joins = peers.joins().map(|join| (join.group, None));
    let group = find_among("join", &request.group, joins)?;
    peers.cancel_join(local.replica_mut(), group)?;
    local.emit(Update::Groups);
    Ok(())
}
