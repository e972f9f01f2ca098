(** Rules version 1, which the program implements. They have no persons, withdrawals or comments.
    Each definition stands in for the one of its name in Spec.v. *)
From Coterie Require Import Spec.

(** The histories that version 1 can express. *)
Definition history (G : chronicle) :=
  forall e, In e G ->
  match op e with
  | Grant t => place t = None /\ cap t <> CanComment
  | Withdraw _ _ | Comment => False
  | _ => True
  end.

Section Rules.
Context {the_group : group}.

Definition permits (G : chronicle) (t : terms) (e : event) :=
  match op e with
  | Create | Withdraw _ _ | Comment => False
  | Grant t' =>
      (cap t = CanGrant /\ (holder t' = Anyone -> cap t' = CanJoin)
       \/ cap t = CanJoin /\ t' = Terms (Device (author e)) CanRead 255 None)
      /\ rank t < rank t'
  | Revoke i =>
      cap t = CanRead /\ presents e = Some i
      \/ cap t = CanRevoke
         /\ exists x t', In x G /\ id x = i /\ x ≺ e /\ op x = Grant t' /\ rank t < rank t'
  | Assign => cap t = CanAssign
  | Personal => cap t = CanRead
  | Write => cap t = CanWrite
  | Invite => cap t = CanGrant
  | Changeover => cap t = CanGrant /\ rank t = 0
  end.

Definition well_formed (G : chronicle) (e g : event) :=
  creation ≺ e /\ In g G /\ presents e = Some (id g) /\ g ≺ e
  /\ exists t, op g = Grant t /\ holds (author e) t /\ permits G t e.

Definition rule (G : chronicle) (V : event -> Prop) (e : event) :=
  setup e
  \/ exists g, well_formed G e g /\ V g
     /\ (leave e
         \/ ~ exists r, In r G /\ op r = Revoke (id g) /\ V r /\ (r ≺ e \/ concurrent r e)).

Definition consistent (G : chronicle) (V : event -> Prop) :=
  forall e, In e G -> (V e <-> rule G V e).

Definition authorizes (G : chronicle) (e : event) := exists V, consistent G V /\ rule G V e.

Definition precursive (G : chronicle) (e : event) := authorizes (pre G e) e.
Definition admitted (G : chronicle) (e : event) :=
  precursive G e /\ forall x, In x G -> x ≺ e -> precursive G x.

Definition effective (G : chronicle) (e : event) := In e G /\ authorizes G e.

Definition caps (G : chronicle) (g : event) :=
  effective G g /\ (exists t, op g = Grant t)
  /\ ~ exists r, effective G r /\ op r = Revoke (id g).

Definition members (G : chronicle) (d : device) :=
  exists g k, caps G g /\ op g = Grant (Terms (Device d) CanRead k None).

Definition names (G : chronicle) (a : event) :=
  effective G a /\ op a = Assign /\ ~ exists b, effective G b /\ op b = Assign /\ a ≺ b.

End Rules.
