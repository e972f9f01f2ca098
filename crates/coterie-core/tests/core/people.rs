//! What an honest device writes and is told in a version 2 group.

use std::collections::BTreeSet;

use coterie_core::{limits::MAX_PARENTS, *};

use crate::{act, admit, credential, draft, key, secret};

/// A person's recovery key. Their devices have the numbers after it, at those depths.
const ANA: u8 = 10;
const BO: u8 = 20;
const CY: u8 = 30;
const DI: u8 = 40;
const DOC: DocId = DocId([7; 16]);

fn seats(person: u8) -> Vec<Seat> {
    Seat::of_person([&credential(person, 1)])
}

fn found() -> Chronicle {
    let setup = Setup::owned_by("G".into(), &seats(ANA));
    let run = setup.sign_in_version(Version::V2, &secret(ANA + 1), [0; 16], 0).unwrap();
    let mut chronicle = Chronicle::new(run.last_id());
    chronicle.admit(&run).unwrap();
    chronicle
}

type Written = Result<(), Denied>;

fn grant(person: u8, caps: &[Cap], rank: Rank) -> impl FnOnce(&mut Author) -> Written {
    move |by| {
        let seats = seats(person);
        let mut grants = seats.iter().flat_map(|it| caps.iter().map(|cap| it.grant(*cap, rank)));
        grants.try_for_each(|grant| by.push(Op::Grant(Box::new(grant))).map(drop))
    }
}

/// Ana owns it, Bo is an admin and Cy an editor.
fn team() -> Chronicle {
    let mut group = found();
    act(&mut group, ANA + 1, |by| by.admit(&seats(BO), Role::Admin, None, None));
    act(&mut group, ANA + 1, |by| by.admit(&seats(CY), Role::Editor, None, None));
    group
}

fn share(person: u8, depth: Depth) -> impl FnOnce(&mut Author) -> Result<usize, Denied> {
    move |by| by.share(&Seat::of(&credential(person, depth)), None)
}

/// Names a person who has not vouched for `device`.
fn unvouched(device: u8, person: u8, depth: Depth) -> Seat {
    Seat { place: Some(Place { person: key(person), depth }), ..Seat::bare(key(device)) }
}

fn remove(person: u8) -> impl FnOnce(&mut Author) -> Written {
    move |by| by.remove(Holder::Device(key(person)))
}

fn title(by: &mut Author) -> Result<EventId, Denied> {
    by.push(Op::Title { doc: DOC, title: "T".into() })
}

/// The depths of a person's devices that are in.
fn devices(group: &Chronicle, person: u8) -> Vec<Depth> {
    let mut devices = group.devices_of(key(person));
    devices.retain(|device| group.members().contains(device));
    let depth = |device| {
        let depth = group.credential_of(device).unwrap().depth();
        assert_eq!(device, key(person + depth));
        depth
    };
    devices.into_iter().map(depth).collect()
}

fn subjects(group: &Chronicle) -> BTreeSet<DeviceKey> {
    group.members().into_iter().map(|device| group.subject_of(device)).collect()
}

fn counts(group: &Chronicle, event: EventId) -> bool {
    group.get(&event).unwrap().is_effective()
}

#[test]
fn a_share_gives_a_device_the_same_role_once_and_only_downwards() {
    let mut group = team();
    let shared = act(&mut group, BO + 1, share(BO, 2));
    assert!(group.get(&shared).unwrap().is_share());
    assert_eq!((group.role(key(BO + 2)), devices(&group, BO)), (Some(Role::Admin), vec![1, 2]));
    assert_eq!(draft(&group, BO + 1, share(BO, 2)), Ok(Vec::new()));

    let sideways = act(&mut group, BO + 2, |by| by.share(&unvouched(99, BO, 2), None));
    assert_eq!(group.grant(&sideways).unwrap().terms.depth(), 3);
    let nobodys = |by: &mut Author| by.share(&Seat::bare(key(98)), None);
    assert_eq!(draft(&group, BO + 2, nobodys), Err(Denied::NotSenior));
    assert_eq!(draft(&group, BO + 1, share(CY, 2)), Err(Denied::Lacks(Cap::Read)));
}

#[test]
fn a_device_stops_sharing_what_another_keeps_cutting() {
    let mut group = team();
    for _ in 0..3 {
        act(&mut group, CY + 1, share(CY, 2));
        assert_eq!(devices(&group, CY), [1, 2]);
        act(&mut group, CY, |by| by.cut(key(CY), key(CY + 2)));
    }
    assert_eq!(draft(&group, CY + 1, share(CY, 2)), Ok(Vec::new()));
    assert_eq!(devices(&group, CY), [1]);
}

#[test]
fn members_go_by_person_or_else_by_device() {
    let mut group = team();
    act(&mut group, BO + 1, |by| by.set_role(key(DI), Role::Viewer, None, None));
    act(&mut group, CY + 1, share(CY, 2));
    assert_eq!(subjects(&group), [ANA, BO, CY, DI].map(key).into());
    assert_eq!(group.devices_of(key(CY + 2)), [CY + 1, CY + 2].map(key));
    assert!(group.is_recovery_key(key(CY)) && !group.members().contains(&key(CY)));
    assert_eq!((group.person_of(key(DI)), group.devices_of(key(DI))), (None, vec![key(DI)]));
}

#[test]
fn a_key_that_reads_both_as_a_device_and_as_a_recovery_key_is_listed_once() {
    let (recovery, device) = (Seat::of(&Credential::root(key(DI))), Seat::bare(key(DI)));
    for seats in [[&recovery, &device], [&device, &recovery]] {
        let mut group = team();
        for seat in seats {
            let read = Op::Grant(Box::new(seat.grant(Cap::Read, Rank::MAX)));
            act(&mut group, BO + 1, |by| by.push(read).map(drop));
        }
        assert_eq!(group.members().iter().filter(|it| **it == key(DI)).count(), 1);
    }
}

#[test]
fn a_grant_is_a_persons_only_with_their_credential_for_its_holder() {
    let device = secret(DI).public();
    let accepted = Acceptance::sign(&secret(DI), "Laptop", key(CY), key(CY));
    let signed_by_another = Credential::root(key(CY)).add(&secret(BO + 1), accepted.clone(), 0);
    let genuine = Credential::root(key(CY)).add(&secret(CY), accepted, 0);
    for (credential, person) in [
        (None, None),
        (Some(signed_by_another), None),
        (Some(credential(CY, 1)), None),
        (Some(Credential::first(&secret(BO), &secret(DI), "Laptop", 0)), None),
        (Some(genuine), Some(key(CY))),
    ] {
        let (mut group, seat) = (team(), Seat { credential, ..unvouched(DI, CY, 1) });
        act(&mut group, BO + 1, |by| by.admit(&[seat], Role::Viewer, None, None));
        assert!(group.members().contains(&device));
        assert_eq!(group.person_of(device), person);
        assert_eq!(group.devices_of(key(CY)).contains(&device), person.is_some());
    }
}

#[test]
fn a_cut_ends_one_device_and_is_no_loss_to_its_person() {
    let mut group = team();
    act(&mut group, CY + 1, share(CY, 2));
    act(&mut group, CY + 2, share(CY, 3));
    let unseen = draft(&group, CY + 2, title).unwrap();
    for by in [CY + 2, CY + 3, BO + 1] {
        assert_eq!(draft(&group, by, |by| by.cut(key(CY), key(CY + 2))), Err(Denied::NotSenior));
    }
    let cut = act(&mut group, CY + 1, |by| by.cut(key(CY), key(CY + 2)));
    let unseen = admit(&mut group, &unseen);

    assert!(group.is_cut(&group.get(&cut).unwrap()) && !counts(&group, unseen));
    assert_eq!(devices(&group, CY), [1, 3]);
    assert_eq!(group.losses(Holder::Device(key(CY))).count(), 0);
    let again = draft(&group, CY + 1, |by| by.cut(key(CY), key(CY + 2)));
    assert_eq!(again, Err(Denied::NothingToRevoke));
}

#[test]
fn the_recovery_key_undoes_a_thief_with_the_owners_device() {
    let mut group = team();
    act(&mut group, ANA + 1, share(ANA, 2));
    let honest = act(&mut group, ANA + 1, title);
    let first = act(&mut group, ANA + 1, title);
    act(&mut group, ANA + 1, share(ANA, 3));
    let unseen = draft(&group, CY + 1, title).unwrap();
    act(&mut group, ANA + 3, remove(CY));
    act(&mut group, ANA + 1, remove(BO));
    act(&mut group, ANA + 1, |by| by.cut(key(ANA), key(ANA + 2)));
    let unseen = admit(&mut group, &unseen);
    assert_eq!((subjects(&group).len(), devices(&group, ANA)), (1, vec![1, 3]));
    assert!(!counts(&group, unseen));

    act(&mut group, ANA, |by| by.cut_sparing(key(ANA), key(ANA + 1), &[honest]));
    assert_eq!([ANA, BO, CY].map(|person| devices(&group, person)), [[2], [1], [1]]);
    assert!(counts(&group, honest) && counts(&group, unseen) && !counts(&group, first));
}

#[test]
fn cutting_as_of_a_point_reaches_shares_made_after_it() {
    let mut group = team();
    let point = act(&mut group, BO + 1, title);
    act(&mut group, CY + 1, share(CY, 2));
    let work = act(&mut group, CY + 2, title);
    act(&mut group, CY + 1, |by| by.cut_sparing(key(CY), key(CY + 2), &[point]));
    assert!(!counts(&group, work) && devices(&group, CY) == [1]);
}

#[test]
fn a_cut_cannot_go_back_past_work_that_its_own_grant_follows() {
    let mut group = team();
    let point = act(&mut group, CY + 1, share(CY, 2));
    act(&mut group, CY + 2, title);
    let later = Credential::first(&secret(CY), &secret(99), "New", 0);
    act(&mut group, CY, |by| by.share(&Seat::of(&later), None));
    let cut = |by: &mut Author| by.cut_sparing(key(CY), key(CY + 2), &[point]);
    assert_eq!(draft(&group, 99, cut), Err(Denied::BeforeOwnGrant));
    assert!(draft(&group, CY, cut).is_ok());
}

#[test]
fn removal_ends_what_the_remover_had_not_seen_until_someone_who_saw_it_grants_again() {
    let mut group = team();
    let link = Invite {
        key: key(9),
        role: Role::Viewer,
        expires: None,
        uses: None,
        needs_approval: false,
    };
    let link = act(&mut group, BO + 1, |by| by.push(Op::Invite(Box::new(link))));
    let mut unseen = draft(&group, BO + 1, grant(CY, Role::Admin.caps(), 2)).unwrap();
    unseen.extend(draft(&group, CY + 1, share(CY, 2)).unwrap());
    unseen.extend(draft(&group, CY + 1, title).unwrap());
    let removal = draft(&group, ANA + 1, remove(CY)).unwrap();
    assert_eq!(removal.len(), 1);
    admit(&mut group, &removal);
    let work = admit(&mut group, &unseen);

    let cy = Holder::Device(key(CY));
    assert!(group.grants_of(cy).all(|grant| !grant.in_force));
    let [of_read, of_write] = [0, 1].map(|index| removal[0].entries()[index].id);
    assert_eq!(group.departure(key(CY)).map(|event| event.id()), Some(of_read));
    let voiders = group.voiders(group.get(&work).unwrap()).map(|(by, _)| by.id());
    assert_eq!(voiders.collect::<Vec<_>>(), [of_write]);
    assert_eq!(group.targets_of(group.get(&of_write).unwrap()).count(), 5);
    assert!(group.is_barred(key(CY), group.get(&link).unwrap().seq()));

    act(&mut group, BO + 1, grant(CY, Role::Viewer.caps(), 255));
    assert_eq!(
        (group.access(key(CY + 1)).role(), devices(&group, CY)),
        (Some(Role::Viewer), vec![1])
    );
}

#[test]
fn withdrawing_as_of_a_point_undoes_an_admin_and_the_devices_added_since() {
    let mut group = team();
    let good = act(&mut group, BO + 1, title);
    let bad = act(&mut group, BO + 1, title);
    act(&mut group, BO + 1, share(BO, 2));
    act(&mut group, BO + 2, remove(CY));
    let undo = |from| move |by: &mut Author| by.remove_before(key(BO + 1), from);
    assert_eq!(draft(&group, ANA + 1, undo(Seq(0))), Err(Denied::BeforeOwnGrant));

    let from = group.get(&bad).unwrap().seq();
    act(&mut group, ANA + 1, undo(from));
    assert!(counts(&group, good) && !counts(&group, bad));
    assert_eq!((devices(&group, BO), devices(&group, CY)), (vec![], vec![1]));
}

#[test]
fn a_withdrawal_that_would_leave_a_known_grant_is_denied() {
    let group = team();
    assert_eq!(draft(&group, BO + 1, remove(ANA)), Err(Denied::NotSenior));
    assert_eq!(draft(&group, BO + 1, remove(BO)), Err(Denied::NotSenior));
    assert_eq!(draft(&group, CY + 1, remove(DI)), Err(Denied::Lacks(Cap::Revoke)));
}

#[test]
fn a_strangers_share_is_not_presented_and_its_end_costs_the_holder_nothing() {
    let mut group = team();
    act(&mut group, BO + 1, |by| by.share(&unvouched(CY + 1, BO, 2), None));
    assert_eq!(group.person_of(key(CY + 1)), Some(key(CY)));
    assert_eq!(group.access(key(CY + 1)).role(), Some(Role::Editor));
    let work = draft(&group, CY + 1, title).unwrap();
    let promotion = draft(&group, ANA + 1, grant(CY, &[Cap::Assign], 255)).unwrap();
    act(&mut group, ANA + 1, remove(BO));
    admit(&mut group, &promotion);
    let work = admit(&mut group, &work);

    assert!(counts(&group, work) && group.access(key(CY + 1)).holds(Cap::Assign));
    assert!([CY, CY + 1].iter().all(|it| group.departure(key(*it)).is_none()));
}

#[test]
fn one_device_leaves_for_its_person_unless_that_is_an_owner() {
    for (person, left) in [(CY, None), (ANA, Some(Role::Owner))] {
        let mut group = team();
        act(&mut group, person + 1, share(person, 2));
        let unseen = draft(&group, person + 1, share(person, 3)).unwrap();
        act(&mut group, person + 2, |by| by.leave());
        admit(&mut group, &unseen);
        assert_eq!([0, 1, 3].map(|depth| group.access(key(person + depth)).role()), [left; 3]);
        assert_eq!([1, 2].map(|depth| group.leaves(key(person + depth)).len()), [0, 1]);
    }
}

#[test]
fn content_of_any_kind_is_kept_and_judged_and_touches_no_document() {
    let mut group = team();
    act(&mut group, BO + 1, grant(DI, &[Cap::Read, Cap::Comment], 255));
    let post = |doc, cap| move |by: &mut Author| by.post(doc, 4321, cap, b"note".to_vec());
    let seen = act(&mut group, DI + 1, post(Some(DOC), Cap::Comment));
    let own = act(&mut group, DI + 1, post(None, Cap::Read));
    assert_eq!(draft(&group, DI + 1, post(Some(DOC), Cap::Write)), Err(Denied::Lacks(Cap::Write)));
    assert_eq!(draft(&group, DI + 1, title), Err(Denied::Lacks(Cap::Write)));
    assert!(draft(&group, BO + 1, post(None, Cap::Revoke)).is_err());
    let unseen = draft(&group, DI + 1, post(Some(DOC), Cap::Comment)).unwrap();
    act(&mut group, BO + 1, |by| by.withdraw(Holder::Device(key(DI)), &[Cap::Comment]));
    let unseen = admit(&mut group, &unseen);

    let listed = |doc| -> Vec<_> {
        group.contents(doc, 4321).map(|(event, _)| (event.id(), event.is_effective())).collect()
    };
    assert_eq!(
        (listed(Some(DOC)), listed(None)),
        (vec![(seen, true), (unseen, false)], vec![(own, true)])
    );
    assert!(group.docs().next().is_none() && group.edits(DOC).is_empty());
    assert_eq!(group.role(key(DI + 1)), Some(Role::Viewer));
}

/// Bo's removal of Cy is void only by Ana's of Bo, and the two are far apart among the heads.
#[test]
fn many_heads_are_merged_in_steps_even_past_a_void_withdrawal() {
    let mut group = team();
    let name = |n: usize| move |by: &mut Author| by.push(Op::Assign { name: n.to_string() });
    let mut runs: Vec<_> =
        (0..10 * MAX_PARENTS).flat_map(|n| draft(&group, ANA + 1, name(n)).unwrap()).collect();
    runs.extend(draft(&group, BO + 1, remove(CY)).unwrap());
    runs.extend(draft(&group, ANA + 1, remove(BO)).unwrap());
    admit(&mut group, &runs);
    let last = act(&mut group, CY + 1, title);
    assert!(group.heads() == [last] && counts(&group, last));
}

#[test]
fn a_version_1_group_gets_nothing_of_this() {
    let run = Setup::new("G".into(), key(1), Policy::Full).sign(&secret(1), [0; 16], 0).unwrap();
    let mut group = Chronicle::new(run.last_id());
    group.admit(&run).unwrap();
    let refused = Err(Denied::Format(FormatError::NeedsVersion2));
    assert_eq!(draft(&group, 1, grant(BO, &[Cap::Read], 255)), refused);
    assert_eq!(draft(&group, 1, |by| by.withdraw(Holder::Device(key(BO)), &Cap::ALL)), refused);
    assert_eq!(draft(&group, 1, |by| by.post(None, 0, Cap::Read, Vec::new())), refused);
}
