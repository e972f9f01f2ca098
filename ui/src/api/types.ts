// Generated from the engine's API by `scripts/types`. Do not edit.

/**
 * Uses the address that an admin announced in `event`.
 */
export type AcceptMailbox = { group: string, event: string, };

export type AccessPreview = { person: Person, 
/**
 * Whether work of theirs that has not reached this device will be set aside.
 */
setsAsideUnseen: boolean, 
/**
 * Members whom they admitted, and who would stay.
 */
admitted: Array<Person>, 
/**
 * Links that they came by and that still work.
 */
openInvites: Array<string>, 
/**
 * Whether the public link would let them back in under a new key.
 */
public: boolean, 
/**
 * What else would change, when undoing as of an earlier event.
 */
membersLost: Array<Person>, membersRegained: Array<Person>, namesAfter: Array<string> | null, docsChanged: Array<DocChange>, };

/**
 * The history with edits folded, newest first, laid out in lanes.
 */
export type Activity = { group: string, offset: number, limit: number, };

export type ActivityRow = { 
/**
 * The first of the events folded into this row.
 */
id: string, count: number, author: Person, 
/**
 * As in [`LogEntry`].
 */
op: string, summary: string, doc: string | null, time: number, state: EventState, 
/**
 * Where the row's dot is.
 */
lane: number, 
/**
 * Lanes whose line comes from the row's top edge into the dot.
 */
above: Array<number>, 
/**
 * Lanes whose line goes from the dot to the row's bottom edge.
 */
below: Array<number>, 
/**
 * Lanes whose line passes straight through.
 */
through: Array<number>, };

/**
 * `pieces` are ids from [`ListSetAside`].
 */
export type Adopt = { group: string, doc: string, pieces: Array<string>, };

export type AnnouncedMailbox = { event: string, by: Person, kind: MailboxKind, 
/**
 * An address, or a folder's name on the admin's computer.
 */
location: string, 
/**
 * It is an address, and this device does not use it, or not with that password.
 */
canAccept: boolean, };

/**
 * Declining also cancels a link that nobody has used.
 */
export type AnswerDevice = { approve: boolean, };

export type AnswerJoinRequest = { group: string, member: string, approve: boolean, };

export type AnswerWorkOffer = { group: string, member: string, accept: boolean, };

export type ArchiveDoc = { group: string, doc: string, archived: boolean, };

/**
 * This device's way to becoming someone's, by a device link or by their kit.
 */
export type Arrival = { person: string, state: ArrivalState, 
/**
 * For a device link: the code that the other device shows too.
 */
code: string | null, 
/**
 * How many of the person's groups are here.
 */
groups: number, 
/**
 * Why it failed, or why it waits.
 */
problem: EngineError | null, };

export type ArrivalState = "connecting" | "comparing" | "receiving" | "done" | "failed";

export type AuthorSpan = { from: number, to: number, 
/**
 * An index into `authors`.
 */
author: number, };

export type Authorship = { version: number, authors: Array<Person>, spans: Array<AuthorSpan>, };

/**
 * Waits until this device has the person's groups.
 */
export type AwaitArrival = { seconds: number, };

/**
 * Waits until a document asked for with [`FetchDoc`] is here.
 */
export type AwaitDoc = { group: string, doc: string, seconds: number, };

/**
 * Waits until admitted and caught up.
 */
export type AwaitJoin = { group: string, seconds: number, };

/**
 * Writes the device, key included, to one encrypted file.
 */
export type Backup = { path: string, passphrase: string, };

/**
 * Gives up an arrival, or clears one that has ended.
 */
export type CancelArrival = Record<symbol, never>;

export type CancelInvite = { group: string, invite: string, };

/**
 * Gives up a join, or clears one that has ended.
 */
export type CancelJoin = { group: string, };

export type Cap = "read" | "write" | "assign" | "grant" | "revoke" | "join";

/**
 * One replacement. In a list they ascend, do not overlap, and all count positions in the
 * text before any of them.
 */
export type Change = { from: number, to: number, insert: string, };

export type ChangeCause = "typed" | "undo" | "other";

/**
 * Moves to a fresh history. Replies with the successor.
 */
export type Changeover = { group: string, leaveBehind: Array<string>, newOwner: string | null, };

/**
 * Verifies every stored hash, signature and verdict.
 */
export type Check = Record<symbol, never>;

export type CheckReport = { groups: number, events: number, signatures: number, };

export type CloseDoc = { session: number, };

/**
 * In JSON: `{"command": "ShowGroup", "args": {"group": "…"}}`.
 */
export type Command = { "command": "GetIdentity", "args": GetIdentity } | { "command": "SetName", "args": SetName } | { "command": "Check", "args": Check } | { "command": "ListDevices", "args": ListDevices } | { "command": "RenameDevice", "args": RenameDevice } | { "command": "InviteDevice", "args": InviteDevice } | { "command": "GetDeviceInvite", "args": GetDeviceInvite } | { "command": "AnswerDevice", "args": AnswerDevice } | { "command": "JoinDevice", "args": JoinDevice } | { "command": "UseKit", "args": UseKit } | { "command": "GetArrival", "args": GetArrival } | { "command": "CancelArrival", "args": CancelArrival } | { "command": "AwaitArrival", "args": AwaitArrival } | { "command": "ShowKit", "args": ShowKit } | { "command": "ExportKit", "args": ExportKit } | { "command": "ConfirmKit", "args": ConfirmKit } | { "command": "ListDeviceActions", "args": ListDeviceActions } | { "command": "PreviewRemoveDevice", "args": PreviewRemoveDevice } | { "command": "RemoveDevice", "args": RemoveDevice } | { "command": "CreateGroup", "args": CreateGroup } | { "command": "CreateCompatibleGroup", "args": CreateCompatibleGroup } | { "command": "GetGroupRules", "args": GetGroupRules } | { "command": "UpgradeGroup", "args": UpgradeGroup } | { "command": "ListGroups", "args": ListGroups } | { "command": "ShowGroup", "args": ShowGroup } | { "command": "RenameGroup", "args": RenameGroup } | { "command": "Leave", "args": Leave } | { "command": "DeleteGroup", "args": DeleteGroup } | { "command": "PreviewDelete", "args": PreviewDelete } | { "command": "Changeover", "args": Changeover } | { "command": "HandOver", "args": HandOver } | { "command": "ListMembers", "args": ListMembers } | { "command": "ListPeople", "args": ListPeople } | { "command": "SetRole", "args": SetRole } | { "command": "PreviewAccessChange", "args": PreviewAccessChange } | { "command": "Remove", "args": Remove } | { "command": "ListGrants", "args": ListGrants } | { "command": "GrantCap", "args": GrantCap } | { "command": "RevokeGrant", "args": RevokeGrant } | { "command": "Log", "args": Log } | { "command": "Activity", "args": Activity } | { "command": "Explain", "args": Explain } | { "command": "ListNotices", "args": ListNotices } | { "command": "DismissNotice", "args": DismissNotice } | { "command": "CreateInvite", "args": CreateInvite } | { "command": "ListInvites", "args": ListInvites } | { "command": "CancelInvite", "args": CancelInvite } | { "command": "GetMemberLink", "args": GetMemberLink } | { "command": "SetPublic", "args": SetPublic } | { "command": "InspectLink", "args": InspectLink } | { "command": "Join", "args": Join } | { "command": "ListJoins", "args": ListJoins } | { "command": "CancelJoin", "args": CancelJoin } | { "command": "ListJoinRequests", "args": ListJoinRequests } | { "command": "AnswerJoinRequest", "args": AnswerJoinRequest } | { "command": "Listen", "args": Listen } | { "command": "AwaitJoin", "args": AwaitJoin } | { "command": "SyncNow", "args": SyncNow } | { "command": "AwaitDoc", "args": AwaitDoc } | { "command": "GetSyncState", "args": GetSyncState } | { "command": "GetSettings", "args": GetSettings } | { "command": "SetSettings", "args": SetSettings } | { "command": "Backup", "args": Backup } | { "command": "TestMailbox", "args": TestMailbox } | { "command": "SetMailbox", "args": SetMailbox } | { "command": "AcceptMailbox", "args": AcceptMailbox } | { "command": "StopMailbox", "args": StopMailbox } | { "command": "GetMailbox", "args": GetMailbox } | { "command": "JoinByMailbox", "args": JoinByMailbox } | { "command": "SearchMailbox", "args": SearchMailbox } | { "command": "VisitMailboxes", "args": VisitMailboxes } | { "command": "CreateDoc", "args": CreateDoc } | { "command": "RetitleDoc", "args": RetitleDoc } | { "command": "ArchiveDoc", "args": ArchiveDoc } | { "command": "ImportDoc", "args": ImportDoc } | { "command": "ReplayTrace", "args": ReplayTrace } | { "command": "ReadDoc", "args": ReadDoc } | { "command": "SpliceDoc", "args": SpliceDoc } | { "command": "ExportDoc", "args": ExportDoc } | { "command": "ExportGroup", "args": ExportGroup } | { "command": "Search", "args": Search } | { "command": "FetchDoc", "args": FetchDoc } | { "command": "DropDoc", "args": DropDoc } | { "command": "SetSparse", "args": SetSparse } | { "command": "GetDocStatus", "args": GetDocStatus } | { "command": "OpenDoc", "args": OpenDoc } | { "command": "CloseDoc", "args": CloseDoc } | { "command": "Edit", "args": Edit } | { "command": "Undo", "args": Undo } | { "command": "Redo", "args": Redo } | { "command": "SetCursor", "args": SetCursor } | { "command": "GetAuthorship", "args": GetAuthorship } | { "command": "ListVersions", "args": ListVersions } | { "command": "ShowVersion", "args": ShowVersion } | { "command": "RestoreVersion", "args": RestoreVersion } | { "command": "ListSetAside", "args": ListSetAside } | { "command": "Adopt", "args": Adopt } | { "command": "Reject", "args": Reject } | { "command": "GetUnsentWork", "args": GetUnsentWork } | { "command": "SendUnsentWork", "args": SendUnsentWork } | { "command": "ListWorkOffers", "args": ListWorkOffers } | { "command": "AnswerWorkOffer", "args": AnswerWorkOffer } | { "command": "KeepUnsaved", "args": KeepUnsaved } | { "command": "ForgetUnsaved", "args": ForgetUnsaved } | { "command": "ListUnsaved", "args": ListUnsaved };

/**
 * Erases the recovery key from this device. Call it once the user has the kit.
 */
export type ConfirmKit = Record<symbol, never>;

/**
 * [`CreateGroup`] under version 1 of the rules, which the first release can join.
 */
export type CreateCompatibleGroup = { name: string, policy: Policy, members: Array<string>, };

export type CreateDoc = { group: string, title: string, };

/**
 * `members` are device keys, which start as editors.
 */
export type CreateGroup = { name: string, policy: Policy, members: Array<string>, };

/**
 * Where the policy lets nobody be added, replies with the link for listed members.
 */
export type CreateInvite = { group: string, role: Role, uses: number | null, 
/**
 * `None` never expires.
 */
expiresInSeconds: number | null, needsApproval: boolean, };

export type Cursor = { person: Person, anchor: number, head: number, };

/**
 * Deletes this device's copy of a group that it is no longer in, or of an archive.
 */
export type DeleteGroup = { group: string, };

export type DeletePreview = { 
/**
 * Says of what this device has the last known copy, if of anything.
 */
warning: string | null, 
/**
 * Whether the group's archives go too.
 */
withArchives: boolean, };

/**
 * For each kind of action, why this device may not take it. `None` means that it may.
 */
export type Denials = { write: string | null, rename: string | null, invite: string | null, inviteAdmin: string | null, remove: string | null, goPublic: string | null, changeover: string | null, leave: string | null, };

/**
 * Something that a device did, from which its removal can start.
 */
export type DeviceAction = { group: string, groupName: string, event: string, 
/**
 * As the device claims.
 */
time: number, 
/**
 * Such as "removed Bo".
 */
summary: string, };

/**
 * The link by which this device adds another.
 */
export type DeviceInvite = { state: DeviceInviteState, expires: number, 
/**
 * Once a device has asked: what it calls itself, and the code that it shows.
 */
name: string | null, code: string | null, };

export type DeviceInviteState = "open" | "asked" | "added" | "expired";

export type DiffKind = "same" | "inserted" | "deleted";

export type DiffPart = { kind: DiffKind, text: string, };

export type DismissNotice = { group: string, notice: string, };

export type DocChange = { doc: string, title: string, 
/**
 * Empty if this device does not keep the text.
 */
diff: Array<DiffPart>, };

export type DocRef = { doc: string, };

export type DocStatus = { 
/**
 * Edits whose text has not reached this device.
 */
missingEdits: number, 
/**
 * Other members that have confirmed holding all of the document as it is here.
 */
heldBy: Array<Person>, otherMembers: number, };

export type DocSummary = { doc: string, title: string, archived: boolean, 
/**
 * Whether this device keeps its text.
 */
kept: boolean, 
/**
 * False if nothing that names it counts. It is shown for its set-aside work alone.
 */
listed: boolean, };

export type DocText = { text: string, };

export type DropDoc = { group: string, doc: string, };

/**
 * Applies `changes` if the session is still at `version`. Either way the truth arrives as
 * [`Update::Doc`]: an accepted edit as the next version, with the cause `typed`.
 */
export type Edit = { session: number, version: number, changes: Array<Change>, };

export type EditOutcome = "saved" | "stale";

export type EngineError = { code: ErrorCode, 
/**
 * Plain words: the cause, and what to do about it.
 */
message: string, };

export type ErrorCode = "notFound" | "ambiguous" | "invalid" | "notAllowed" | "tooLarge" | "notText" | "notFetched" | "unconfirmed" | "linkMalformed" | "linkExpired" | "linkUsed" | "linkCancelled" | "linkRefused" | "noAdminOnline" | "awaitingApproval" | "unreachable" | "diskFull" | "damaged" | "newerVersion" | "busy" | "wrongPassphrase" | "io" | "internal";

export type EventState = "effective" | "void";

export type Explain = { group: string, event: string, };

export type ExplainedEvent = { id: string, author: Person, summary: string, time: number, state: EventState, };

/**
 * Why an event counts, or does not.
 */
export type Explanation = { id: string, state: EventState, 
/**
 * The answer in a sentence or two.
 */
verdict: string, 
/**
 * The event itself, the grant that it presents, that grant's grant, back to setup.
 */
chain: Array<ExplainedEvent>, 
/**
 * The revocations that void it or a grant in its chain.
 */
voidedBy: Array<ExplainedEvent>, };

export type ExportDoc = { group: string, doc: string, format: ExportFormat, path: string, };

export type ExportFormat = "markdown" | "automerge" | "withMySetAside";

/**
 * Writes every document into a folder, overwriting nothing. Replies with the file names.
 */
export type ExportGroup = { group: string, folder: string, };

/**
 * Writes the kit as a page of text.
 */
export type ExportKit = { path: string, };

/**
 * Keeps this document on the device from now on, and asks peers for it.
 */
export type FetchDoc = { group: string, doc: string, };

export type ForgetUnsaved = { id: string, };

export type GetArrival = Record<symbol, never>;

export type GetAuthorship = { session: number, };

export type GetDeviceInvite = Record<symbol, never>;

export type GetDocStatus = { group: string, doc: string, };

export type GetGroupRules = { group: string, };

export type GetIdentity = Record<symbol, never>;

export type GetMailbox = { group: string, };

/**
 * A link that admits nobody new: for devices that are members already.
 */
export type GetMemberLink = { group: string, };

export type GetSettings = Record<symbol, never>;

/**
 * How each group stands, apart from archives that this device has moved on from.
 */
export type GetSyncState = Record<symbol, never>;

/**
 * On a device that is out: its edits that no member is known to have.
 */
export type GetUnsentWork = { group: string, };

/**
 * `holder` is a member, a full device key, or `*` for anyone.
 */
export type GrantCap = { group: string, holder: string, cap: Cap, rank: number, };

export type GrantRow = { 
/**
 * The grant's or the revocation's own event.
 */
id: string, kind: GrantRowKind, 
/**
 * Of the grant, or of the revocation's target. `None` is anyone.
 */
holder: Person | null, cap: Cap, rank: number, 
/**
 * Who made it.
 */
issuer: Person, time: number, state: GrantRowState, canRevoke: boolean, };

export type GrantRowKind = "grant" | "revocation";

export type GrantRowState = "inForce" | "revoked" | "void";

/**
 * What removing a device would change in one group.
 */
export type GroupChange = { group: string, name: string, preview: AccessPreview, 
/**
 * Whether a fresh start that the device made would be undone.
 */
undoesChangeover: boolean, };

export type GroupRef = { group: string, };

export type GroupRules = { 
/**
 * 1 or 2. Only version 2 knows people with several devices.
 */
version: number, people: number, 
/**
 * Other people connected now.
 */
peopleOnline: number, 
/**
 * Why this device may not upgrade the group. `None` means that it may.
 */
upgradeDenied: string | null, 
/**
 * For an upgrade: the members whom this device has not met running a version that can follow.
 */
mustUpdate: Array<Person>, 
/**
 * Whether [`HandOver`](super::HandOver) needs `words`.
 */
handOverNeedsKit: boolean, 
/**
 * Whether this device is in the group under the saved kit of the person that it was before
 * it joined up. An owner moves the group by handing it over to themselves with that kit.
 */
hasEarlierKit: boolean, };

export type GroupSummary = { group: string, 
/**
 * More than one after concurrent renames.
 */
names: Array<string>, 
/**
 * `None` once this device is no longer a member.
 */
role: Role | null, 
/**
 * Set on an archive: the group that continues it.
 */
successor: string | null, };

export type GroupSync = { group: string, state: SyncState, 
/**
 * A sentence that names the group.
 */
message: string, };

export type GroupView = { group: string, names: Array<string>, heads: Array<string>, role: Role | null, policy: Policy, memberCount: number, 
/**
 * Other members connected now.
 */
onlineCount: number, 
/**
 * Sorted by title, archived ones included.
 */
docs: Array<DocSummary>, successor: string | null, predecessor: string | null, 
/**
 * Whether anyone who holds the public link may join as a viewer.
 */
public: boolean, sparse: boolean, denied: Denials, };

/**
 * A [`Changeover`] to a new owner, by an owner who has saved their kit.
 */
export type HandOver = { group: string, leaveBehind: Array<string>, newOwner: string, words: string, };

export type Identity = { key: string, 
/**
 * `None` until the user has chosen one.
 */
name: string | null, fingerprint: string, };

/**
 * `encoding` names the file's code page, such as `windows-1252`, which is otherwise guessed.
 */
export type ImportDoc = { group: string, path: string, encoding: string | null, };

export type ImportedDoc = { doc: string, 
/**
 * The code page that the file was taken to be in, if it was not Unicode.
 */
guessedEncoding: string | null, };

/**
 * Reads a link without contacting anyone.
 */
export type InspectLink = { link: string, };

/**
 * A link that adds one device within ten minutes, in place of any earlier one. With
 * `compare_codes`, the device waits for [`AnswerDevice`].
 */
export type InviteDevice = { compareCodes: boolean, };

export type InviteState = "open" | "expired" | "usedUp" | "cancelled" | "issuerGone";

export type InviteView = { invite: string, 
/**
 * Only the issuer's device knows the link.
 */
link: string | null, issuer: Person, role: Role, created: number, expires: number | null, uses: number | null, used: number, needsApproval: boolean, state: InviteState, };

/**
 * Starts joining and replies at once. The join goes on across restarts.
 */
export type Join = { link: string, sparse: boolean, };

/**
 * [`Join`], also through a mailbox, which the group then keeps.
 */
export type JoinByMailbox = { link: string, sparse: boolean, location: string, };

/**
 * Starts to become a device of the link's person, and replies at once. `name` is for this
 * device. `words` are of its own old kit, if it has one and is in groups.
 */
export type JoinDevice = { link: string, name: string | null, words: string | null, };

export type JoinRequest = { person: Person, invite: string, role: Role, time: number, };

export type JoinState = "connecting" | "noAdminOnline" | "awaitingApproval" | "receiving" | "done" | "failed";

export type JoinView = { group: string, state: JoinState, 
/**
 * Events received so far.
 */
received: number, 
/**
 * How many the other side says there are.
 */
expected: number | null, 
/**
 * Why it failed, or why it waits.
 */
problem: EngineError | null, };

/**
 * Keeps typed text that an edit could not save, outside the database, in place of any with the
 * same `id`: up to 64 letters, digits and hyphens. `group` and `doc` are full ids. The text is
 * erased with its group, and fails with `NotFound` if that is gone.
 */
export type KeepUnsaved = { id: string, group: string, doc: string, reason: string, pieces: Array<string>, };

export type Kit = { 
/**
 * With one space between them.
 */
words: string, };

export type KitState = "unsaved" | "elsewhere" | "saved";

/**
 * Without `keep_copy` the group is hidden at once and deleted once a peer has the leave.
 */
export type Leave = { group: string, keepCopy: boolean, };

export type LinkRef = { link: string, };

export type LinkView = { group: string, 
/**
 * The fingerprint of the device that made the link.
 */
from: string, alreadyMember: boolean, };

/**
 * What one of this person's devices did in every group, newest first, with edits folded.
 */
export type ListDeviceActions = { device: string, offset: number, limit: number, };

export type ListDevices = Record<symbol, never>;

/**
 * Grants and revocations, newest first.
 */
export type ListGrants = { group: string, offset: number, limit: number, };

export type ListGroups = Record<symbol, never>;

export type ListInvites = { group: string, };

export type ListJoinRequests = { group: string, };

export type ListJoins = Record<symbol, never>;

/**
 * One row for each device.
 */
export type ListMembers = { group: string, };

export type ListNotices = { group: string, };

/**
 * One row for each person.
 */
export type ListPeople = { group: string, };

export type ListSetAside = { group: string, doc: string, };

/**
 * Oldest first. Also sets room aside on the disk for [`KeepUnsaved`].
 */
export type ListUnsaved = Record<symbol, never>;

/**
 * Newest first.
 */
export type ListVersions = { group: string, doc: string, };

/**
 * The offers of unsent work that wait for this device's answer.
 */
export type ListWorkOffers = { group: string, };

/**
 * Opens the network if it is closed.
 */
export type Listen = Record<symbol, never>;

export type Listening = { key: string, addresses: Array<string>, };

export type LocalGroup = { group: string, name: string, 
/**
 * A sentence.
 */
why: string, };

/**
 * Every event, parents first.
 */
export type Log = { group: string, offset: number, limit: number, };

export type LogEntry = { id: string, author: string, 
/**
 * `create`, `grant`, `revoke`, `assign`, `edit`, `title`, `archive`, `profile`,
 * `invite`, `cancel-invite`, `changeover` or `merge`.
 */
op: string, parents: Array<string>, state: EventState, time: number, 
/**
 * What happened, in plain words that follow the author's name.
 */
summary: string, };

export type MailboxKind = "folder" | "webdav" | "s3";

export type MailboxState = "off" | "pending" | "deposited" | "trouble";

export type MailboxTest = { 
/**
 * Whether it has any file of the group.
 */
hasGroup: boolean, };

export type MailboxView = { state: MailboxState, kind: MailboxKind | null, location: string | null, 
/**
 * Says the state in a sentence.
 */
message: string, 
/**
 * What else the user should know, such as that it may be the wrong folder.
 */
warnings: Array<string>, 
/**
 * The mailbox that an admin has told members of.
 */
announced: AnnouncedMailbox | null, 
/**
 * Why this group can have none.
 */
denied: string | null, };

export type Member = { 
/**
 * `None` for a former member.
 */
role: Role | null, standing: Standing, isMe: boolean, online: boolean, lastSeen: number | null, 
/**
 * `None` for the founder, and for whoever joined by the public link.
 */
addedBy: Person | null, addedAt: number, 
/**
 * The invite that they came by.
 */
invite: string | null, 
/**
 * Why this device may not remove or demote them. `None` means that it may.
 */
removeDenied: string | null, key: string, 
/**
 * Their own choice of text. Empty if they never gave one.
 */
name: string, 
/**
 * Short enough to read out and compare.
 */
fingerprint: string, 
/**
 * Whether someone else in the group goes by the same name, or by one that looks like it.
 */
sharesName: boolean, };

export type MemberDevice = { key: string, 
/**
 * What it was called when it was added. Empty if it is nobody's.
 */
name: string, fingerprint: string, isThis: boolean, online: boolean, lastSeen: number | null, };

export type NetMode = "internet" | "lan" | "local";

export type NewInvite = { 
/**
 * `None` for a link that needs no new grant.
 */
invite: string | null, link: string, };

export type Notice = { id: string, kind: NoticeKind, message: string, time: number, 
/**
 * Whom it is about: for `stillIn`, the one to remove again.
 */
member: string | null, 
/**
 * The event that caused it, to explain.
 */
event: string | null, docs: Array<string>, };

export type NoticeKind = "removed" | "demoted" | "rewritten" | "stillIn" | "changedOver" | "notCarried";

export type OpenDoc = { group: string, doc: string, };

export type OpenedDoc = { session: number, version: number, text: string, 
/**
 * The most that a document may hold, in UTF-8 bytes.
 */
limitBytes: number, };

export type OwnDevice = { key: string, name: string, 
/**
 * 1 if the recovery key added it, and otherwise one more than the device that did.
 */
depth: number, fingerprint: string, isThis: boolean, online: boolean, lastSeen: number | null, addedAt: number, 
/**
 * The device that added it, unless the recovery key did.
 */
addedBy: string | null, 
/**
 * Whether removing it from this device takes the kit's words.
 */
needsKit: boolean, 
/**
 * For a removed device: the names of the groups in which that is not finished.
 */
stillIn: Array<string>, };

export type OwnDevices = { person: string, kit: KitState, 
/**
 * By depth, then age.
 */
devices: Array<OwnDevice>, removed: Array<OwnDevice>, 
/**
 * The groups that this device cannot pass on to the others.
 */
onlyHere: Array<LocalGroup>, 
/**
 * Whether another running copy has this device's key, as after a restore.
 */
hasTwin: boolean, 
/**
 * Whether one of the person's other devices has removed this one.
 */
isRemoved: boolean, };

export type Page<T> = { total: number, rows: Array<T>, };

export type People = { 
/**
 * By role, then name.
 */
members: Array<Member>, former: Array<Member>, };

export type Person = { key: string, 
/**
 * Their own choice of text. Empty if they never gave one.
 */
name: string, 
/**
 * Short enough to read out and compare.
 */
fingerprint: string, 
/**
 * Whether someone else in the group goes by the same name, or by one that looks like it.
 */
sharesName: boolean, };

export type PersonRef = { 
/**
 * The public half of the recovery key.
 */
person: string, };

export type PersonRow = { 
/**
 * Their recovery key, or the device's own key if its grants name nobody who vouches for it.
 */
person: string, 
/**
 * Its grants name a person who does not vouch for it.
 */
unverified: boolean, 
/**
 * Those that are in the group. For a former member, those that were.
 */
devices: Array<MemberDevice>, 
/**
 * `None` for a former member.
 */
role: Role | null, standing: Standing, isMe: boolean, online: boolean, lastSeen: number | null, 
/**
 * `None` for the founder, and for whoever joined by the public link.
 */
addedBy: Person | null, addedAt: number, 
/**
 * The invite that they came by.
 */
invite: string | null, 
/**
 * Why this device may not remove or demote them. `None` means that it may.
 */
removeDenied: string | null, key: string, 
/**
 * Their own choice of text. Empty if they never gave one.
 */
name: string, 
/**
 * Short enough to read out and compare.
 */
fingerprint: string, 
/**
 * Whether someone else in the group goes by the same name, or by one that looks like it.
 */
sharesName: boolean, };

export type PersonRows = { 
/**
 * By role, then name.
 */
members: Array<PersonRow>, former: Array<PersonRow>, };

export type Policy = "full" | "fixed" | "grant-only" | "revoke-only";

/**
 * What [`SetRole`] or, with no `role`, [`Remove`] would do. Fails as they would.
 */
export type PreviewAccessChange = { group: string, member: string, role: Role | null, before: string | null, };

/**
 * What would be lost by [`DeleteGroup`], or by [`Leave`] without `keep_copy`. Ask first.
 */
export type PreviewDelete = { group: string, };

/**
 * What [`RemoveDevice`] would do, in the groups where it would undo something. Fails as it would.
 */
export type PreviewRemoveDevice = { device: string, before: string | null, words: string | null, };

export type ReadDoc = { group: string, doc: string, };

export type Redo = { session: number, };

/**
 * Turns set-aside pieces down, for everyone.
 */
export type Reject = { group: string, doc: string, pieces: Array<string>, };

export type Remove = { group: string, member: string, 
/**
 * Also undoes what they did in this event and after.
 */
before: string | null, alsoRemove: Array<string>, cancelInvites: Array<string>, };

export type RemoveDevice = { device: string, 
/**
 * Also undoes what it did in this event and after, and in other groups from that time on.
 */
before: string | null, 
/**
 * The kit's, for a device that is no deeper than this one.
 */
words: string | null, };

export type RenameDevice = { device: string, name: string, };

/**
 * After concurrent renames, pass the name to keep.
 */
export type RenameGroup = { group: string, name: string, };

/**
 * Writes a new document with one event for each transaction of a recording.
 */
export type ReplayTrace = { group: string, path: string, };

/**
 * Lets TypeScript look up a reply's type by its command's name.
 */
export type Replies = { GetIdentity: Identity, SetName: Identity, Check: CheckReport, ListDevices: OwnDevices, RenameDevice: null, InviteDevice: LinkRef, GetDeviceInvite: DeviceInvite | null, AnswerDevice: null, JoinDevice: PersonRef, UseKit: PersonRef, GetArrival: Arrival | null, CancelArrival: null, AwaitArrival: PersonRef, ShowKit: Kit, ExportKit: null, ConfirmKit: null, ListDeviceActions: Page<DeviceAction>, PreviewRemoveDevice: Array<GroupChange>, RemoveDevice: null, CreateGroup: GroupRef, CreateCompatibleGroup: GroupRef, GetGroupRules: GroupRules, UpgradeGroup: GroupRef, ListGroups: Array<GroupSummary>, ShowGroup: GroupView, RenameGroup: null, Leave: null, DeleteGroup: null, PreviewDelete: DeletePreview, Changeover: GroupRef, HandOver: GroupRef, ListMembers: People, ListPeople: PersonRows, SetRole: null, PreviewAccessChange: AccessPreview, Remove: null, ListGrants: Page<GrantRow>, GrantCap: null, RevokeGrant: null, Log: Page<LogEntry>, Activity: Page<ActivityRow>, Explain: Explanation, ListNotices: Array<Notice>, DismissNotice: null, CreateInvite: NewInvite, ListInvites: Array<InviteView>, CancelInvite: null, GetMemberLink: LinkRef, SetPublic: LinkRef | null, InspectLink: LinkView, Join: GroupRef, ListJoins: Array<JoinView>, CancelJoin: null, ListJoinRequests: Array<JoinRequest>, AnswerJoinRequest: null, Listen: Listening, AwaitJoin: GroupRef, SyncNow: SyncReport, AwaitDoc: null, GetSyncState: Array<GroupSync>, GetSettings: Settings, SetSettings: null, Backup: null, TestMailbox: MailboxTest, SetMailbox: null, AcceptMailbox: null, StopMailbox: null, GetMailbox: MailboxView, JoinByMailbox: GroupRef, SearchMailbox: null, VisitMailboxes: null, CreateDoc: DocRef, RetitleDoc: null, ArchiveDoc: null, ImportDoc: ImportedDoc, ReplayTrace: DocRef, ReadDoc: DocText, SpliceDoc: null, ExportDoc: null, ExportGroup: Array<string>, Search: Array<SearchHit>, FetchDoc: null, DropDoc: null, SetSparse: null, GetDocStatus: DocStatus, OpenDoc: OpenedDoc, CloseDoc: null, Edit: EditOutcome, Undo: boolean, Redo: boolean, SetCursor: null, GetAuthorship: Authorship, ListVersions: Array<Version>, ShowVersion: VersionView, RestoreVersion: null, ListSetAside: Array<SetAside>, Adopt: null, Reject: null, GetUnsentWork: UnsentWork | null, SendUnsentWork: null, ListWorkOffers: Array<WorkOffer>, AnswerWorkOffer: null, KeepUnsaved: null, ForgetUnsaved: null, ListUnsaved: Array<UnsavedText>, };

export type RestoreVersion = { group: string, doc: string, event: string, };

export type RetitleDoc = { group: string, doc: string, title: string, };

export type RevokeGrant = { group: string, grant: string, };

export type Role = "viewer" | "editor" | "admin" | "owner";

export type Search = { group: string, query: string, };

export type SearchHit = { doc: string, title: string, snippet: Array<SnippetPart>, };

/**
 * After [`UseKit`] or [`JoinDevice`]: looks there for the person's groups.
 */
export type SearchMailbox = { location: string, };

/**
 * Offers them to the editors that this device meets from now on.
 */
export type SendUnsentWork = { group: string, };

/**
 * One person's edits that do not count.
 */
export type SetAside = { author: Person, 
/**
 * Why, in plain words.
 */
reason: string, 
/**
 * One of the edits, to explain.
 */
event: string, pieces: Array<SetAsidePiece>, };

export type SetAsidePiece = { id: string, 
/**
 * What they inserted or deleted.
 */
kind: DiffKind, text: string, 
/**
 * A little of today's text on either side.
 */
before: string, after: string, };

/**
 * Ignored unless the session is still at `version`.
 */
export type SetCursor = { session: number, version: number, anchor: number, head: number, };

/**
 * `location` is a folder, or a WebDAV or S3 address. With `tell_members`, an admin announces
 * it, and members can then use an address with its password.
 */
export type SetMailbox = { group: string, location: string, tellMembers: boolean, };

/**
 * Sets this device's display name, in every group.
 */
export type SetName = { name: string, };

/**
 * Replies with the public link when turning on.
 */
export type SetPublic = { group: string, public: boolean, };

/**
 * Also readmits someone who is no longer a member, and adds a device by its full key.
 */
export type SetRole = { group: string, member: string, role: Role, };

export type SetSettings = { settings: Settings, };

/**
 * Whether documents that appear from now on stay away until they are opened.
 */
export type SetSparse = { group: string, sparse: boolean, };

export type Settings = { net: NetMode, 
/**
 * A self-hosted iroh relay.
 */
relay: string | null, 
/**
 * Set in replies when a flag or the environment overrides what is saved.
 */
overridden: boolean, };

export type ShowGroup = { group: string, };

/**
 * Fails once the recovery key has been erased.
 */
export type ShowKit = Record<symbol, never>;

export type ShowVersion = { group: string, doc: string, event: string, };

export type SnippetPart = { text: string, matched: boolean, };

/**
 * Positions are code points.
 */
export type SpliceDoc = { group: string, doc: string, position: number, delete: number, text: string, };

export type Standing = "member" | "removed" | "left" | "admissionVoid";

/**
 * With `tell_members`, an admin also takes back the announcement.
 */
export type StopMailbox = { group: string, tellMembers: boolean, };

/**
 * Waits until level with every peer reached. Fails if none was.
 */
export type SyncNow = { seconds: number, };

export type SyncReport = { 
/**
 * The keys of the peers reached.
 */
peers: Array<string>, };

export type SyncState = "level" | "nobodyReached" | "behind" | "left" | "removed" | "stuck";

/**
 * Checks that a location can be listed and written to. `group` is a full id.
 */
export type TestMailbox = { group: string, location: string, };

/**
 * Undoes this session's last step. The change arrives as [`Update::Doc`].
 */
export type Undo = { session: number, };

/**
 * Typed text that an edit could not save.
 */
export type UnsavedText = { id: string, 
/**
 * After a changeover, the successor.
 */
group: string, doc: string, reason: string, pieces: Array<string>, };

export type UnsentState = "notOffered" | "offered" | "asked" | "declined" | "received";

export type UnsentWork = { edits: number, bytes: number, 
/**
 * The most that can be sent for review.
 */
limitBytes: number, state: UnsentState, };

/**
 * Most say only what to ask for again.
 */
export type Update = { "type": "groups" } | { "type": "group", group: string, } | { "type": "edits", group: string, docs: Array<string>, } | { "type": "peers", group: string, } | { "type": "joins" } | { "type": "mailbox" } | { "type": "devices" } | { "type": "doc", session: number, version: number, changes: Array<Change>, cause: ChangeCause, } | { "type": "cursors", session: number, version: number, cursors: Array<Cursor>, } | { "type": "problem", error: EngineError, };

/**
 * A [`Changeover`] to version 2 of the rules.
 */
export type UpgradeGroup = { group: string, };

/**
 * Makes this a device of the kit's person, and replies at once. `link` is any link to one of
 * their groups. Their groups are fetched only while this engine runs.
 */
export type UseKit = { words: string, link: string | null, };

/**
 * A stretch of one person's edits.
 */
export type Version = { 
/**
 * Its last edit.
 */
event: string, author: Person, time: number, inserted: number, deleted: number, };

export type VersionView = { text: string, sincePrevious: Array<DiffPart>, untilNow: Array<DiffPart>, };

/**
 * Reads and fills every mailbox now. Trouble shows in [`GetMailbox`].
 */
export type VisitMailboxes = Record<symbol, never>;

export type WorkOffer = { person: Person, 
/**
 * As they claim.
 */
edits: number, 
/**
 * No more than this is taken.
 */
bytes: number, };
