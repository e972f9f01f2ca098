//! Promise 4: no command deletes the last copy of any text unannounced.

use super::*;

/// Long enough that dropping it saves room.
fn start() -> (Actor, String, String, String) {
    let (ana, group, _) = super::start();
    let text: String = (0..200).map(|page| format!("Page {page}. ")).collect();
    let doc = ana.new_doc(&group, "manuscript", &text);
    (ana, group, doc, text)
}

#[test]
fn the_second_of_two_members_cannot_drop_a_document() {
    let (ana, group, doc, text) = start();
    let bo = ana.admit(&group, "Bo", Role::Viewer);
    let drop = DropDoc { group: group.clone(), doc: doc.clone() };
    let conn = ana.connect(&bo);
    ana.trade(&bo, conn);
    ana.ok(drop.clone());
    ana.trade(&bo, conn);
    assert_eq!(bo.fails(drop).code, ErrorCode::Unconfirmed);

    ana.ok(FetchDoc { group: group.clone(), doc: doc.clone() });
    ana.trade(&bo, conn);
    assert_eq!(ana.read(&group, &doc), text);
    ana.ok(ArchiveDoc { group: group.clone(), doc: doc.clone(), archived: true });
    let folder = tempfile::tempdir().unwrap();
    let export = ExportGroup { group: group.clone(), folder: folder.path().display().to_string() };
    ana.ok(export);
    assert_eq!(ana.read(&change_over(&ana, &group, &[], None), &doc), text);
}

#[test]
fn two_members_who_drop_a_document_while_apart_do_not_lose_it() {
    let (ana, group, doc, text) = start();
    let bo = ana.admit(&group, "Bo", Role::Viewer);
    sync(&[&ana, &bo]);
    for member in [&ana, &bo] {
        let dropped = attempt(member, DropDoc { group: group.clone(), doc: doc.clone() });
        assert!(dropped.err().is_none_or(|error| error.code == ErrorCode::Unconfirmed));
    }
    sync(&[&ana, &bo]);
    ana.ok(FetchDoc { group: group.clone(), doc: doc.clone() });
    sync(&[&ana, &bo]);
    assert_eq!(ana.read(&group, &doc), text);
}

#[test]
fn the_last_two_members_who_both_leave_without_a_copy_do_not_lose_the_text() {
    let (ana, group, doc, _) = start();
    let bo = ana.admit(&group, "Bo", Role::Editor);
    sync(&[&ana, &bo]);
    for member in [&ana, &bo] {
        assert_eq!(member.ok(PreviewDelete { group: group.clone() }).warning, None);
        member.ok(Leave { group: group.clone(), keep_copy: false });
    }
    sync(&[&ana, &bo]);
    let keeper = [&ana, &bo].into_iter().find(|it| can_read(it, &doc, "Page 199")).unwrap();
    assert!(keeper.ok(PreviewDelete { group: group.clone() }).warning.is_some());
    keeper.ok(DeleteGroup { group });
    assert!(keeper.ok(ListGroups {}).is_empty());
}
