(** Why ranks and depths break the circle: a verdict rests only on leaves, and on events that
    present a smaller rank, or the same rank and a smaller depth. *)
From Coq Require Export Lia.
From Coterie Require Export Spec.

Definition terms_of (g : event) :=
  match op g with Grant t => t | _ => Terms Anyone CanJoin 0 None end.
Definition rank_of (g : event) := rank (terms_of g).
Definition cap_of (g : event) := cap (terms_of g).

Lemma terms_of_grant {g t} : op g = Grant t -> terms_of g = t.
Proof. unfold terms_of. now intros ->. Qed.

Definition in_range (g : event) := rank_of g <= 255 /\ depth (terms_of g) <= 255.

(** The part of validity that every subset of a chronicle keeps. *)
Definition sane (G : chronicle) :=
  (forall a b, In a G -> In b G -> id a = id b -> a = b) /\ forall g, In g G -> in_range g.

(** A leave aside, an event that presents [a] can issue or end only grants that [a] is over. *)
Definition over (a b : event) :=
  cap_of a <> CanRead /\ rank_of a < rank_of b \/ below (terms_of b) (terms_of a).

Lemma over_trans a b c : over a b -> over b c -> over a c.
Proof.
  unfold over, below, cap_of, rank_of.
  intros [[]|(? & ? & ? & ? & ?)] [[]|(? & ? & ? & ? & ?)]; [left..|right];
    repeat split; congruence || lia.
Qed.

Lemma over_irrefl a : ~ over a a.
Proof. unfold over, below. lia. Qed.

Lemma over_rank a b : over a b -> rank_of a <= rank_of b.
Proof. unfold over, below, rank_of. lia. Qed.

Definition level (g : event) := 256 * rank_of g + depth (terms_of g).

Lemma over_level a b : in_range a -> over a b -> level a < level b.
Proof. unfold in_range, over, below, level, rank_of. lia. Qed.

Lemma aimed_revokes G r g : aimed_at G r g -> revokes_or_withdraws r.
Proof. unfold revokes_or_withdraws. now intros [->|(? & ? & ? & _ & -> & _)]. Qed.

Lemma presenting_unique {G e g t g' t'} :
  sane G -> presenting G e g t -> presenting G e g' t' -> g = g' /\ t = t'.
Proof.
  intros [U _] (? & ? & _ & ?) (? & ? & _ & ?). assert (g = g') by (apply U; congruence).
  split; congruence.
Qed.

Lemma sane_incl S G : sane G -> incl S G -> sane S.
Proof. intros [U R] I. split; auto. Qed.

Lemma in_pre G e x : In x (pre G e) <-> In x G /\ x ≺ e.
Proof. apply filter_In. Qed.

Lemma pre_incl G e : incl (pre G e) G.
Proof. intros x H. apply in_pre in H. tauto. Qed.

Definition leaveb (e : event) :=
  match presents e, op e with Some i, Revoke j => Pos.eqb i j | _, _ => false end.

Lemma leaveb_spec e : leaveb e = true <-> leave e.
Proof.
  unfold leaveb, leave. split.
  - destruct (presents e), (op e); try discriminate. intros ->%Pos.eqb_eq. eauto.
  - intros (i & -> & ->). apply Pos.eqb_refl.
Qed.

Lemma leave_dec e : leave e \/ ~ leave e.
Proof. rewrite <- leaveb_spec. destruct (leaveb e); auto. Qed.

Section Order.
Context {the_group : group}.

Definition setupb (e : event) := Ids.mem (id e) (past creation) || Pos.eqb (id e) (id creation).

Lemma setupb_spec e : setupb e = true <-> setup e.
Proof. unfold setupb, setup, precedes, Ids.In. rewrite orb_true_iff, Pos.eqb_eq. tauto. Qed.

Lemma setup_dec e : setup e \/ ~ setup e.
Proof. rewrite <- setupb_spec. destruct (setupb e); auto. Qed.

Lemma valid_sane G : valid G -> sane G.
Proof.
  intros H. split; [apply H|]. intros g I. unfold in_range, rank_of, terms_of.
  destruct (op g) eqn:E; try easy. eapply byte_sized; eauto.
Qed.

Lemma precedes_trans G a b c : valid G -> In b G -> In c G -> a ≺ b -> b ≺ c -> a ≺ c.
Proof.
  intros H Ib Ic AB BC. destruct (downward_closed G H c _ Ic BC) as (p & Ip & E & S).
  apply S. now rewrite (unique_ids G H p b).
Qed.

Lemma setup_in G e : valid G -> setup e -> exists x, In x G /\ id x = id e.
Proof.
  intros H [E|P]; [exists creation; split; [apply H|auto]|].
  destruct (downward_closed G H _ _ (created G H) P) as (p & ? & ? & _). eauto.
Qed.

Lemma presented_in G e g : well_formed G e g -> In g G.
Proof. intros (_ & t & P & _). apply P. Qed.

Lemma presented_before G e g : well_formed G e g -> g ≺ e.
Proof. intros (_ & t & P & _). apply P. Qed.

Lemma presented_terms G e g :
  well_formed G e g -> presenting G e g (terms_of g) /\ permits G (terms_of g) e.
Proof. intros (_ & t & P & _ & ?). now rewrite (@terms_of_grant g t) by apply P. Qed.

Lemma presented_unique G e g g' : sane G -> well_formed G e g -> well_formed G e g' -> g = g'.
Proof. intros H (_ & ? & P & _) (_ & ? & P' & _). apply (presenting_unique H P P'). Qed.

Lemma issuer_cases G g g' t :
  op g = Grant t -> well_formed G g g' ->
  rank_of g' < rank t /\ (cap_of g' = CanGrant \/ cap_of g' = CanJoin /\ cap t = CanRead)
  \/ below t (terms_of g').
Proof.
  intros O [_ P]%presented_terms. unfold permits in P. rewrite O in P.
  destruct P as [_ [[]|[(? & ? & ->)|[]]]]; auto.
Qed.

Lemma issuer_is_over G e g g' : well_formed G e g -> well_formed G g g' -> over g' g.
Proof.
  intros [(_ & _ & _ & O) _]%presented_terms W.
  destruct (issuer_cases G g g' _ O W) as [[? [|[]]]|]; [left..|now right];
    split; easy || congruence.
Qed.

(** A leave, a senior's revocation or withdrawal, or a cut. *)
Lemma revoker_cases G r g g' :
  sane G -> In g G -> aimed_at G r g -> well_formed G r g' ->
  leave r /\ g' = g /\ cap_of g = CanRead
  \/ cap_of g' = CanRevoke /\ rank_of g' < rank_of g
  \/ op r = Revoke (id g) /\ below (terms_of g) (terms_of g').
Proof.
  intros H I A [Pr P]%presented_terms. unfold permits, rank_of in *.
  destruct A as [O|(t & p & tp & Og & O & Pr' & R & _)]; rewrite O in P.
  - destruct P as [[C Pr']|(x & t' & Ix & E & _ & Ox & R)].
    + destruct Pr as (? & ? & _). assert (g' = g) by (apply H; congruence). subst.
      left. unfold leave. eauto.
    + assert (x = g) by now apply H. subst. rewrite (terms_of_grant Ox). tauto.
  - destruct (presenting_unique H Pr Pr') as [_ <-]. rewrite (terms_of_grant Og). auto.
Qed.

Lemma revoker_is_over G r g g' :
  sane G -> In g G -> aimed_at G r g -> well_formed G r g' ->
  leave r /\ g' = g /\ cap_of g = CanRead \/ ~ leave r /\ over g' g.
Proof.
  intros H I A W. destruct (revoker_cases G r g g' H I A W) as [|C]; [auto|right].
  assert (Ov : over g' g) by (destruct C as [[]|[]]; [left; split; congruence|now right]).
  split; [|easy]. intros (i & ? & ?). apply presented_terms in W as [(? & ? & _) _].
  destruct A as [|(? & ? & ? & _ & ? & _)]; [|congruence].
  assert (g' = g) by (apply H; congruence). subst. now apply over_irrefl in Ov.
Qed.

Lemma leave_presents_read G e g : sane G -> leave e -> well_formed G e g -> cap_of g = CanRead.
Proof.
  intros H L W. destruct (presented_terms _ _ _ W) as [(I & ? & _) _].
  assert (A : aimed_at G e g) by (left; destruct L as (? & ? & ?); congruence).
  destruct (revoker_is_over G e g g H I A W); tauto.
Qed.

(** [P] holds of every event whose verdict the verdict of [e] reads. *)
Definition on_premises (G : chronicle) (P : event -> Prop) (e : event) :=
  forall g, ~ setup e -> well_formed G e g ->
  P g /\ (~ leave e -> forall r, In r G -> aimed_at G r g -> P r).

Fixpoint decided_within (G : chronicle) (n : nat) (e : event) : Prop :=
  match n with O => False | S n => on_premises G (decided_within G n) e end.

(** Two steps for each level, one for its leaves and one for the rest, and one for setup. *)
Definition fuel := S (N.to_nat 131072).

Lemma always_decided G e : sane G -> decided_within G fuel e.
Proof.
  intros H.
  assert (A : forall n e,
    (forall g, well_formed G e g -> 2 * level g + (if leaveb e then 0 else 1) < N.of_nat n) ->
    decided_within G (S n) e).
  { clear e. induction n as [|n IH]; intros e B g _ W; specialize (B g W); [lia|]. split.
    - apply IH. intros g' W'.
      pose proof (over_level _ _ (proj2 H _ (presented_in _ _ _ W')) (issuer_is_over _ _ _ _ W W')).
      destruct (leaveb g), (leaveb e); lia.
    - rewrite <- leaveb_spec. intros L r _ O. apply IH. intros g' W'.
      destruct (leaveb e); [easy|].
      destruct (revoker_is_over G r g g' H (presented_in _ _ _ W) O W')
        as [(->%leaveb_spec & -> & _)|[_ Ov]]; [lia|].
      apply over_level in Ov; [destruct (leaveb r); lia|]. eapply H, presented_in, W'. }
  apply A. intros g W%presented_in. apply H in W as []. unfold level. destruct (leaveb e); lia.
Qed.

Lemma premises_ind G (P : event -> Prop) :
  sane G -> (forall e, on_premises G P e -> P e) -> forall e, P e.
Proof.
  intros H Step e. generalize (always_decided G e H). generalize fuel. intros n. revert e.
  induction n as [|n IH]; intros e D; [destruct D|].
  apply Step. intros g S W. destruct (D g S W) as [Dg Dr].
  split; intros; apply IH; [exact Dg|now apply Dr].
Qed.

Lemma rule_reads_premises G V V' e :
  on_premises G (fun x => V x <-> V' x) e -> (rule G V e <-> rule G V' e).
Proof.
  intros P. destruct (setup_dec e) as [S|S]; [unfold rule; tauto|].
  split; (intros [?|(g & W & Vg & R)]; [easy|]; destruct (P g S W) as [Pg Pr];
    right; exists g; split; [easy|]; split; [tauto|];
    destruct (leave_dec e) as [|L]; [auto|]; destruct R as [|R]; [easy|];
    right; intros (r & I & O & Vr & C); apply R; exists r; specialize (Pr L r I O); tauto).
Qed.

Lemma rule_ext G V V' e :
  (forall x, In x G -> (V x <-> V' x)) -> (rule G V e <-> rule G V' e).
Proof. intros E. apply rule_reads_premises. intros g _ W%presented_in. auto. Qed.

Lemma one_solution G V V' :
  sane G -> consistent G V -> consistent G V' -> forall e, In e G -> (V e <-> V' e).
Proof.
  intros H C C'. apply (premises_ind G (fun e => In e G -> (V e <-> V' e)) H). intros e P I.
  rewrite (C e I), (C' e I). apply rule_reads_premises. intros g S W.
  destruct (P g S W). apply presented_in in W. auto.
Qed.

End Order.
