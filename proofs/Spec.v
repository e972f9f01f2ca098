(** The rules that decide each event, in version 2. Every theorem is about these definitions, so
    this is the file to check against the paper's Spec. 1 and Spec. 2.

    Two things are abstracted. Signatures are unforgeable: [author] is who made the event.
    Hashes do not collide: an [id] names one event, and no event is its own precursor. *)
From Coq Require Export Bool List NArith.
From Coq Require MSetPositive.
Export ListNotations.
Module Ids := MSetPositive.PositiveSet.
#[global] Open Scope N_scope.

(** * Events *)

Notation ident := positive (only parsing).
Notation device := positive (only parsing).

Inductive capability :=
  CanRead | CanWrite | CanAssign | CanGrant | CanRevoke | CanJoin | CanComment.
Inductive party := Anyone | Device (d : device).

(** What a grant gives. Rank 0 is the most senior. [place] may name a person, by their recovery
    key, and the holder's depth among that person's devices. *)
Record terms := Terms { holder : party; cap : capability; rank : N; place : option (device * N) }.

Definition person (t : terms) := match place t with Some (p, _) => Some p | None => None end.
Definition depth (t : terms) := match place t with Some (_, d) => d | None => 0 end.
Definition subject (t : terms) := match person t with Some p => Device p | None => holder t end.

Definition below (c g : terms) :=
  person g <> None /\ person c = person g /\ cap c = cap g /\ rank c = rank g /\ depth g < depth c.

(** Payloads that no rule reads are left out. *)
Inductive invocation :=
| Create
| Grant (t : terms)
| Revoke (target : ident)
| Withdraw (from : party) (c : capability)
| Assign        (* name the group *)
| Personal      (* set one's display name, or merge heads *)
| Write         (* edit, retitle or archive a document *)
| Comment       (* comment or suggest *)
| Invite        (* issue or cancel an invite *)
| Changeover.

(** [past] is the paper's timestamp: the ids of all precursors. *)
Record event := Event
  { id : ident; past : Ids.t; author : device; presents : option ident; op : invocation }.

Definition precedes (a b : event) := Ids.In (id a) (past b).
Infix "≺" := precedes (at level 70).
Definition concurrent (a b : event) := id a <> id b /\ ~ a ≺ b /\ ~ b ≺ a.

Definition revokes_or_withdraws (e : event) :=
  match op e with Revoke _ | Withdraw _ _ => True | _ => False end.

(** * Chronicles *)

(** A group is known by its create event. *)
Class group := { creation : event }.

(** A list stands for a set: order and repetition mean nothing (see [convergence]). *)
Notation chronicle := (list event) (only parsing).

Section Rules.
Context {the_group : group}.

Definition setup (e : event) := id e = id creation \/ e ≺ creation.

(** Nothing here limits backdating or equivocation, or asks that any event be authorized. *)
Record valid (G : chronicle) : Prop := {
  unique_ids : forall a b, In a G -> In b G -> id a = id b -> a = b;
  downward_closed : forall e i, In e G -> Ids.In i (past e) ->
    exists p, In p G /\ id p = i /\ Ids.Subset (past p) (past e);
  acyclic : forall e, In e G -> ~ e ≺ e;
  byte_sized : forall e t, In e G -> op e = Grant t -> rank t <= 255 /\ depth t <= 255;
  created : In creation G;
  setup_revokes_nothing : forall e, In e G -> setup e -> ~ revokes_or_withdraws e }.

Definition pre (G : chronicle) (e : event) := filter (fun x => Ids.mem (id x) (past e)) G.

(** * The verdict *)

(** A well-formed one presents a [CanRead] grant: see [permits]. *)
Definition leave (e : event) := exists i, presents e = Some i /\ op e = Revoke i.

Definition holds (d : device) (t : terms) :=
  holder t = Device d \/ holder t = Anyone /\ cap t = CanJoin.

(** What a grant on terms [t] lets [e] do: the capability, then the rule of rank or depth. *)
Definition permits (G : chronicle) (t : terms) (e : event) :=
  match op e with
  | Create => False
  | Grant t' =>
      (holder t' = Anyone -> cap t' = CanJoin)
      /\ (cap t = CanGrant /\ rank t < rank t'
          \/ cap t = CanJoin /\ rank t < rank t' /\ t' = Terms (Device (author e)) CanRead 255 None
          \/ cap t <> CanJoin /\ below t' t)                                   (* a share *)
  | Revoke i =>
      cap t = CanRead /\ presents e = Some i                                   (* a leave *)
      \/ exists x t', In x G /\ id x = i /\ x ≺ e /\ op x = Grant t'
         /\ (cap t = CanRevoke /\ rank t < rank t'
             \/ cap t <> CanJoin /\ below t' t)                                (* a cut *)
  | Withdraw _ _ => cap t = CanRevoke
  | Assign => cap t = CanAssign
  | Personal => cap t = CanRead
  | Write => cap t = CanWrite
  | Comment => cap t = CanComment
  | Invite => cap t = CanGrant
  | Changeover => cap t = CanGrant /\ rank t = 0
  end.

(** [e] presents its precursor [g], a grant on terms [t]. *)
Definition presenting (G : chronicle) (e g : event) (t : terms) :=
  In g G /\ presents e = Some (id g) /\ g ≺ e /\ op g = Grant t.

Definition well_formed (G : chronicle) (e g : event) :=
  creation ≺ e /\ exists t, presenting G e g t /\ holds (author e) t /\ permits G t e.

Definition withdraws (G : chronicle) (w g : event) :=
  exists t p tp, op g = Grant t /\ op w = Withdraw (subject t) (cap t)
  /\ presenting G w p tp /\ rank tp < rank t /\ ~ w ≺ g.

(** Where the paper has "a revocation of [g]". *)
Definition aimed_at (G : chronicle) (r g : event) := op r = Revoke (id g) \/ withdraws G r g.

(** Whether [e] is authorized, given verdicts [V] on the other events. *)
Definition rule (G : chronicle) (V : event -> Prop) (e : event) :=
  setup e
  \/ exists g, well_formed G e g /\ V g
     /\ (leave e
         \/ ~ exists r, In r G /\ aimed_at G r g /\ V r /\ (r ≺ e \/ concurrent r e)).

(** The rule is circular, so it is an equation. [totality] says that it has one solution. *)
Definition consistent (G : chronicle) (V : event -> Prop) :=
  forall e, In e G -> (V e <-> rule G V e).

(** Discursive authorization. As in the paper, [e] need not be in [G]. *)
Definition authorizes (G : chronicle) (e : event) := exists V, consistent G V /\ rule G V e.

(** Precursive authorization. An event that is not admitted is refused. *)
Definition precursive (G : chronicle) (e : event) := authorizes (pre G e) e.
Definition admitted (G : chronicle) (e : event) :=
  precursive G e /\ forall x, In x G -> x ≺ e -> precursive G x.

(** * Queries, which a replica asks of the events that it admitted *)

Definition effective (G : chronicle) (e : event) := In e G /\ authorizes G e.

Definition caps (G : chronicle) (g : event) :=
  effective G g /\ (exists t, op g = Grant t)
  /\ ~ exists r, effective G r /\ aimed_at G r g.

Definition members (G : chronicle) (d : device) :=
  exists g k p, caps G g /\ op g = Grant (Terms (Device d) CanRead k p).

Definition names (G : chronicle) (a : event) :=
  effective G a /\ op a = Assign /\ ~ exists b, effective G b /\ op b = Assign /\ a ≺ b.

End Rules.
